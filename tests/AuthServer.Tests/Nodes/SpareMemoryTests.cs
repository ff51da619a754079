using System.Diagnostics;
using System.Runtime.InteropServices;

namespace AuthServer.Tests.Nodes;

[RunsOnce]
public sealed class SpareMemoryTests
{
    [Fact]
    public async Task Idle_server_gives_back_memory_of_its_start_and_goes_on_serving()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux() && !RuntimeInformation.RuntimeIdentifier.Contains("musl"), "It needs glibc.");
        await using var database = TestDatabase.Sqlite();
        await using var server = await ServerProcess.StartAsync(database);
        using var process = Process.GetProcessById(server.Id);
        var atStart = process.WorkingSet64;

        Task<bool> HasShrunk()
        {
            process.Refresh();
            return Task.FromResult(atStart - process.WorkingSet64 >= 5_000_000);
        }

        await Eventually.TrueAsync(HasShrunk, withinSeconds: 60);

        Assert.Equal(200, (await server.Http.GetAsync("/health/ready")).Status);
        Assert.Equal(0, await server.StopAsync());
    }
}
