using System.Text;
using AuthServer.Flows.Import;
using AuthServer.Flows.Import.Files;
using AuthServer.Flows.Import.Rows;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Primitives;

namespace AuthServer.Tests.Flows.Import;

internal static class ImportFlows
{
    /// <summary>The password of every hash in <see cref="Hashes"/>.</summary>
    public const string OldPassword = "ﬁve grüne Äpfel";

    /// <summary>The cells of each line of the sample file, by its source.</summary>
    public static Dictionary<string, string[]> Hashes { get; } = File
        .ReadLines(Checkout.PathOf("tests/AuthServer.Tests/Mechanisms/Passwords/imported-hashes.tsv"))
        .Where(line => !line.StartsWith('#'))
        .Select(line => line.Split('\t'))
        .ToDictionary(cells => cells[0], cells => cells[1..]);

    public static string Bcrypt => Hashes["bcrypt 2a"][0];

    public static ImportOptions CreateAll => new() { UnknownRoles = UnknownRecords.Create, UnknownOrganizations = UnknownRecords.Create };

    public static Task<Result<ImportReport>> TryImportAsync(
        this TestServer server, byte[] file, ImportOptions? options = null, Actor? actor = null) =>
        server.Get<UserImporter>().ImportAsync(actor ?? Actor.CommandLine, new MemoryStream(file), options ?? new());

    public static async Task<ImportReport> ImportAsync(
        this TestServer server, string file, ImportOptions? options = null, Actor? actor = null)
    {
        var imported = await server.TryImportAsync(Encoding.UTF8.GetBytes(file), options, actor);
        Assert.Null(imported.Problem);
        return imported.Value;
    }

    public static async Task<string> ExportAsync(this TestServer server, bool withHashes = true)
    {
        using var output = new MemoryStream();
        Assert.Null(await server.Get<UserExporter>().ExportAsync(Actor.CommandLine, output, withHashes));
        return Encoding.UTF8.GetString(output.ToArray());
    }

    /// <summary>Each user as the management API lists them: these members, with spaces between.</summary>
    public static async Task<string[]> ListAsync(this TestServer server, params string[] members) =>
    [
        .. (await (await server.AdminAsync()).GetAsync(Steps.Users)).Items
            .Select(user => string.Join(' ', members.Select(member => user[member]?.ToJsonString().Trim('"') ?? "-"))),
    ];

    /// <summary>Each member as the management API lists them, such as "ann acme:editor+owner; globex".</summary>
    public static async Task<string[]> MembershipsAsync(this TestServer server)
    {
        var admin = await server.AdminAsync();
        List<(string Name, string Membership)> all = [];
        foreach (var slug in (await admin.GetAsync(OrganizationSteps.OrganizationsPath)).Items.Select(item => item["slug"]))
        {
            all.AddRange((await admin.GetAsync($"{OrganizationSteps.OrganizationsPath}/{slug}/members")).Items.Select(member =>
                ($"{member["username"]}", $"{slug}:{string.Join('+', member["roles"]!.AsArray().GetValues<string>())}".TrimEnd(':'))));
        }

        return [.. all.GroupBy(one => one.Name, one => one.Membership, (name, held) => $"{name} {string.Join("; ", held)}").Order()];
    }

    public static string[] Places(this ImportReport report) => [.. report.Errors.Select(error => $"{error.Line} {error.Column}".Trim())];

    public static (int New, int Existing, int LeftOut, int Invalid) Counts(this ImportReport report) =>
        (report.New, report.Existing, report.LeftOut, report.Invalid);

    /// <summary>Reads and checks a file as an import does, short of the database.</summary>
    public static async Task<List<Candidate>> ReadAsync(byte[] bytes, ImportOptions? options = null)
    {
        options ??= new();
        await using var file = await SourceFile.OpenAsync(new MemoryStream(bytes), options.Encoding, CancellationToken.None);
        var findings = new Findings(options.Attributes);
        var roles = new RoleMatcher([], UnknownRecords.Create, findings);
        var mapper = new RowMapper(
            Actor.CommandLine, options, roles, new([], Actor.CommandLine), new DateText(options), findings,
            new(2026, 1, 1, 0, 0, 0, default));
        return [.. file.ReadRows().Select(mapper.Map)];
    }

    public static Task<List<Candidate>> ReadAsync(string text, ImportOptions? options = null) =>
        ReadAsync(Encoding.UTF8.GetBytes(text), options);
}
