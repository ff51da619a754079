using System.Diagnostics;
using System.Text;

namespace AuthServer.Tests;

/// <summary>Runs the authserver command as a process of its own.</summary>
internal static class Cli
{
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

    public static async Task<(int ExitCode, string Output, string Error)> RunAsync(
        this TestDatabase database, string[] arguments, string input = "")
    {
        using var process = Process.Start(StartInfo([.. TestServer.Arguments(database.Settings), .. arguments]))!;
        try
        {
            var (output, error) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
            await process.StandardInput.WriteAsync(input);
            process.StandardInput.Close();
            await process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(2));
            return (process.ExitCode, await output, await error);
        }
        finally
        {
            process.Kill();
        }
    }
}
