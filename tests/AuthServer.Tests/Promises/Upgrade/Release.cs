using System.Diagnostics;
using AuthServer.Tests.Nodes;

namespace AuthServer.Tests.Promises.Upgrade;

/// <summary>The real programs of an earlier release, as .ci/build-release builds them.</summary>
internal sealed class Release
{
    private const string Variable = "AUTHSERVER_TEST_RELEASES";

    private readonly string _folder;

    private Release(string folder) => _folder = folder;

    public static Release Require(string version)
    {
        var releases = Environment.GetEnvironmentVariable(Variable) ?? Checkout.PathOf("artifacts/releases");
        var folder = Path.Combine(releases, version);
        Needs.That(File.Exists(Path.Combine(folder, "complete")), $"Release {version} is not built. Run: .ci/build-release {version}");
        return new(folder);
    }

    public static Task<ServerProcess> StartTodaysApiAsync(string authority, string dataFolder) =>
        StartApiAsync(typeof(ResourceApi.Program).Assembly.Location, authority, dataFolder);

    public ProcessStartInfo Server(TestDatabase database, params string[] settings)
    {
        var start = ServerProcess.StartInfo(database, settings);
        start.ArgumentList[0] = PathOf("AuthServer");
        return start;
    }

    /// <summary>Starts this release's ResourceApi, and so its Guard, which follows the server at this address.</summary>
    public Task<ServerProcess> StartApiAsync(string authority, string dataFolder) =>
        StartApiAsync(PathOf("ResourceApi"), authority, dataFolder);

    private static Task<ServerProcess> StartApiAsync(string assembly, string authority, string dataFolder) =>
        ServerProcess.StartAsync(Cli.StartInfo(assembly, TestServer.Arguments([
            "urls=http://127.0.0.1:0", $"DataDirectory={Path.Combine(dataFolder, "api")}", $"Guard:Authority={authority}",
            "Guard:ClientId=api", $"Guard:ClientSecret={TestServer.Secret}",
        ])));

    private string PathOf(string program) => Path.Combine(_folder, program, $"{program}.dll");
}
