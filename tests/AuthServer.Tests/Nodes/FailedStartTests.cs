using System.Text;
using AuthServer.Guard;
using AuthServer.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;

namespace AuthServer.Tests.Nodes;

[RunsOnce]
public sealed class FailedStartTests
{
    [Fact]
    public async Task Probe_that_waits_for_a_start_that_fails_is_not_logged_as_a_success()
    {
        await using var server = await TestServer.StartAsync();
        var arrival = new Arrival();
        Task<Reply>? probe = null;
        server.Replace = services => services.AddSingleton<IStartupFilter>(arrival).AddSingleton<DatabaseStartup>(_ =>
        {
            probe = server.Http.GetAsync("/health/ready");
            Assert.True(arrival.Task.Wait(TimeSpan.FromMinutes(1)));
            throw new SettingException("The database cannot be used.");
        });

        await Assert.ThrowsAsync<SettingException>(() => server.RestartAsync());

        // The host may close the connection before the answer is out.
        await ((Task)probe!).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        Assert.True(probe.IsFaulted || (await probe).Status == 503);
        Assert.DoesNotContain(server.Log, line => line.Contains("/health/ready 200", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Import_without_a_temporary_folder_names_it()
    {
        Needs.That(!OperatingSystem.IsWindows(), "Windows does not read TMPDIR.");
        await using var database = await TestDatabase.CreateAsync();
        var missing = Path.Combine(database.Folder, "missing");
        var import = Cli.StartInfo([.. TestServer.Arguments(database.Settings), "users", "import", "-"]);
        import.Environment["TMPDIR"] = missing;

        var result = await Tool.RunAsync(import, Encoding.UTF8.GetBytes("username\nann\n"));

        Assert.Equal(1, result.ExitCode);
        Assert.Contains($"The temporary folder {missing}/ cannot be written to.", result.Errors);
    }

    /// <summary>Completes when a request has reached the server.</summary>
    private sealed class Arrival() : TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously), IStartupFilter
    {
        public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) => app => next(app.Use((context, rest) =>
        {
            var answered = rest(context);
            TrySetResult();
            return answered;
        }));
    }
}
