using System.Runtime.InteropServices;

namespace Demo;

internal static class Program
{
    private static async Task<int> Main(string[] args)
    {
        using var stop = new CancellationTokenSource();
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Stop);
        using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Stop);
        using var hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, Stop);
        try
        {
            await RunAsync(DemoOptions.Read(args), stop.Token);
        }
        catch (Exception) when (stop.IsCancellationRequested)
        {
            // Ctrl+C reaches the children too, so it may show as their failure.
        }
        catch (Exception error) when (error is DemoException or IOException or UnauthorizedAccessException)
        {
            await Console.Error.WriteLineAsync(error.Message);
            return 1;
        }

        return 0;

        void Stop(PosixSignalContext signal)
        {
            signal.Cancel = true;
            stop.Cancel();
        }
    }

    private static async Task RunAsync(DemoOptions options, CancellationToken stop)
    {
        options.RequireFreePorts();
        var state = DemoState.Load(options.State);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        var firstRun = new FirstRun(options, state, http);
        Console.WriteLine(state.Done.Count == 0 ? "Starting, and creating keys, users and sample data..." : "Starting...");

        await using var authServer = Serve("AuthServer", DemoSettings.AuthServer(options, state));
        await authServer.WaitUntilReadyAsync(http, options.Issuer, stop);
        await using var api = Serve("ResourceApi", DemoSettings.ResourceApi(options, state));
        await firstRun.CreateUsersAsync(stop);
        await api.WaitUntilReadyAsync(http, options.Api, stop);
        await firstRun.AddHeroesAsync(stop);
        await firstRun.AddCompaniesAsync(stop);
        await using var spa = SpaHost.Build(options.Spa, options.Issuer, options.Api);
        await spa.StartAsync(stop);

        Console.WriteLine(Welcome.Text(options, state));
        await await Task.WhenAny(authServer.WatchAsync(stop), api.WatchAsync(stop));

        Child Serve(string name, Dictionary<string, string> settings) =>
            new(name, settings, Path.Combine(options.State, $"{name}.log"));
    }
}
