using System.Diagnostics;
using System.Text;
using AuthServer.EntryPoints.Commands;
using AuthServer.ServiceDefaults;

namespace AuthServer.Tests;

/// <summary>Runs the authserver command on a test's database.</summary>
internal static class Cli
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public static ProcessStartInfo StartInfo(IEnumerable<string> arguments) => StartInfo(typeof(Program).Assembly.Location, arguments);

    /// <summary>For another of our programs.</summary>
    public static ProcessStartInfo StartInfo(string assembly, IEnumerable<string> arguments) =>
        new("dotnet", [assembly, .. arguments])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            StandardInputEncoding = new UTF8Encoding(false),
            // Most of its short life goes into compiling, which these make cheaper.
            Environment = { ["DOTNET_TieredPGO"] = "0", ["DOTNET_TC_CallCountThreshold"] = "1000", ["DOTNET_EnableWriteXorExecute"] = "0" },
        };

    /// <summary>Runs the command in this process, where its code is compiled already.</summary>
    public static async Task<(int ExitCode, string Output, string Error)> RunAsync(this TestDatabase database, string[] arguments)
    {
        var (output, error) = CapturedConsole.Begin();
        var exitCode = await ServiceMain
            .RunAsync(() => CommandLine.RunAsync([.. TestServer.Arguments(database.Settings), .. arguments], given => Program.Build(given)))
            .WaitAsync(Patience);
        return (exitCode, output.ToString(), error.ToString());
    }

    /// <summary>Runs <c>users import</c> on a file with this content.</summary>
    public static async Task<(int ExitCode, string Output, string Error)> ImportAsync(
        this TestDatabase database, string content, params string[] options)
    {
        using var folder = new OperatorFolder(("users", content));
        return await database.RunAsync(["users", "import", Path.Combine(folder.Path, "users"), .. options]);
    }

    /// <summary>For a command that reads standard input or writes bytes to standard output. A process costs seconds of compiling.</summary>
    public static async Task<(int ExitCode, string Output, string Error)> RunAsProcessAsync(
        this TestDatabase database, string[] arguments, string input = "")
    {
        var result = await Tool.RunAsync(
            StartInfo([.. TestServer.Arguments(database.Settings), .. arguments]), Encoding.UTF8.GetBytes(input));
        return (result.ExitCode, result.Output, result.Errors);
    }
}
