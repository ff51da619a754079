using System.CommandLine;
using AuthServer.Flows.Import;
using AuthServer.Mechanisms.Permissions;
using Spectre.Console;

namespace AuthServer.EntryPoints.Commands;

internal static class ImportUsersCommand
{
    public static Command Describe(CommandHost host)
    {
        var file = new Argument<string>("file") { Description = "CSV, TSV, xlsx, JSON or JSON Lines. - reads standard input." };
        var dryRun = new Option<bool>("--dry-run") { Description = "Check the file and report, but write nothing." };
        var skipInvalid = new Option<bool>("--skip-invalid") { Description = "Import the valid rows even if others are not." };
        var dropMfa = new Option<bool>("--drop-mfa") { Description = "Take users who had a second factor, without it." };
        var dropHashes = new Option<bool>("--drop-unknown-hashes")
        {
            Description = "Take users whose hash cannot be checked, without a password.",
        };
        var allowShared = new Option<bool>("--allow-shared-password") { Description = "Take one text as the password of most users." };
        var attributes = new Option<string[]>("--attribute") { Description = "A further column to keep as an attribute. May be repeated." };
        var unknownRoles = new Option<UnknownRecords>("--unknown-roles") { Description = "What to do with a role that does not exist." };
        var unknownOrganizations = new Option<UnknownRecords>("--unknown-organizations")
        {
            Description = "What to do with an organization that does not exist.",
        };
        var encoding = new Option<string?>("--encoding") { Description = "For a file that is not UTF-8, such as windows-1252 or gbk." };
        var dateOrder = new Option<DateOrder?>("--date-order") { Description = "Whether 03/04/2027 is in April (dmy) or March (mdy)." };
        var timeZone = new Option<string?>("--time-zone") { Description = "The zone of times without an offset. UTC by default." };

        var command = new Command("import", "Create users from a file, with their password hashes. All or nothing.")
        {
            file, dryRun, skipInvalid, dropMfa, dropHashes, allowShared, attributes, unknownRoles, unknownOrganizations,
            encoding, dateOrder, timeZone,
        };
        command.SetAction((given, _) => host.RunAsync(services => RunAsync(
            services.GetRequiredService<UserImporter>(),
            given.GetRequiredValue(file),
            new ImportOptions
            {
                DryRun = given.GetValue(dryRun),
                SkipInvalid = given.GetValue(skipInvalid),
                DropMfa = given.GetValue(dropMfa),
                DropUnknownHashes = given.GetValue(dropHashes),
                AllowSharedPassword = given.GetValue(allowShared),
                Attributes = given.GetValue(attributes) ?? [],
                UnknownRoles = given.GetValue(unknownRoles),
                UnknownOrganizations = given.GetValue(unknownOrganizations),
                Encoding = given.GetValue(encoding),
                DateOrder = given.GetValue(dateOrder),
                TimeZone = given.GetValue(timeZone),
            })));
        return command;
    }

    private static async Task<Problem?> RunAsync(UserImporter importer, string path, ImportOptions options)
    {
        try
        {
            await using var content = path == "-" ? System.Console.OpenStandardInput() : File.OpenRead(path);
            var imported = System.Console.IsErrorRedirected
                ? await importer.ImportAsync(Actor.CommandLine, content, options with { OnError = System.Console.Error.WriteLine })
                : await ImportWithProgressAsync(importer, content, options);
            return imported.Problem ?? Print(imported.Value, options);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            return Problem.Invalid("file", $"Cannot read {path}: {(Directory.Exists(path) ? "it is a folder." : exception.Message)}");
        }
    }

    private static Task<Result<ImportReport>> ImportWithProgressAsync(UserImporter importer, Stream content, ImportOptions options)
    {
        var terminal = AnsiConsole.Create(
            new() { Out = new AnsiConsoleOutput(System.Console.Error), Interactive = InteractionSupport.Yes });
        var progress = terminal.Progress().AutoClear(true)
            .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new RemainingTimeColumn());
        return progress.StartAsync(display =>
        {
            Dictionary<ImportStep, ProgressTask> bars = [];
            return importer.ImportAsync(Actor.CommandLine, content, options with
            {
                OnProgress = (step, share) =>
                    (bars.GetValueOrDefault(step) ?? (bars[step] = display.AddTask($"{step}"))).Value = 100 * share,
                OnError = error => terminal.WriteLine(error.ToString()),
            });
        });
    }

    private static Problem? Print(ImportReport report, ImportOptions options)
    {
        System.Console.WriteLine($"Format: {report.Format}.");
        if (report.IgnoredColumns.Count > 0)
        {
            System.Console.WriteLine($"Ignored columns: {string.Join(", ", report.IgnoredColumns)}.");
        }

        foreach (var note in report.Notes)
        {
            System.Console.WriteLine(note);
        }

        System.Console.WriteLine(
            $"Rows: {report.New} new, {report.Existing} already here, {report.LeftOut} left out, {report.Invalid} invalid.");
        if (report.IsRefused)
        {
            return Problem.Invalid("file", "Nothing was imported. Mend the invalid rows, or give --skip-invalid to import the rest.");
        }

        System.Console.WriteLine(
            report.WriteTime is { } time ? $"Imported {report.New}. The write took {time.TotalSeconds:0.0} s."
            : options.DryRun ? "This was a dry run: nothing was written."
            : "There was nothing to write.");
        return null;
    }
}
