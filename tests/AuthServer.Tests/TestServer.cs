using System.Collections.Concurrent;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Mvc.ModelBinding;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Logging;

namespace AuthServer.Tests;

/// <summary>The real server, in this process, on a free loopback port and a database of its own.</summary>
internal sealed class TestServer : IAsyncDisposable
{
    public const string Password = "violet kettle drum 47";
    public const string Secret = "0123456789abcdef0123456789abcdef";

    /// <summary>Quick keys and hashes, no captcha, no rate limits and no notices, unless a test asks for them.</summary>
    public static readonly string[] Defaults =
    [
        "Captcha:Mode=Off", "RateLimits:Enabled=false", "Keys:Algorithm=ES256", "Passwords:MemoryKiB=1024", "Passwords:Passes=1",
        "Proxy:KnownNetworks=127.0.0.0/8", "Messaging:Notices:Enabled=false",
        "Clients:spa:Grants=password,refresh_token", "Clients:spa:Tier=1", "Clients:spa:Scopes=account,admin",
        $"Clients:machine:Secret={Secret}", "Clients:machine:Grants=client_credentials", "Clients:machine:Tier=2",
        $"Clients:root:Secret={Secret}", "Clients:root:Grants=client_credentials", "Clients:root:Scopes=admin", "Clients:root:Roles=admin",
        $"Clients:api:Secret={Secret}", "Clients:api:Grants=client_credentials", "Clients:api:Scopes=revocations",
    ];

    // Linux allows a user only 128 of them.
    private const string NoFileWatcher = "hostBuilder:reloadConfigOnChange=false";

    private static IModelMetadataProvider? _modelMetadata;

    private readonly List<IAsyncDisposable> _owned = [];
    private readonly string[] _settings;
    private readonly LogRecorder _log;
    private string[] _changes = [];
    private WebApplication? _app;

    private TestServer(TestDatabase database, TestClock clock, string[] settings, TestServer? takenOver = null)
    {
        (Database, Clock, _log) = (database, clock, takenOver?._log ?? new());
        Address = takenOver?.Address ?? $"http://127.0.0.1:{Ports.Free()}";
        _settings = WithOwnPort(settings);
        _log.Output = TestContext.Current.TestOutputHelper;
    }

    public TestDatabase Database { get; }

    public TestClock Clock { get; }

    /// <summary>Every line that the server has logged.</summary>
    public ConcurrentQueue<string> Log => _log.Lines;

    public string Address { get; }

    /// <summary>Anonymous requests to the server.</summary>
    public Endpoint Http => new(Address);

    /// <summary>Has the last word on the services, from the next start.</summary>
    public Action<IServiceCollection>? Replace { get; set; }

    public IServiceProvider Services => _app!.Services;

    /// <summary>Runs at the end of the test, before the server is stopped, unless the test has changed how it runs.</summary>
    public Func<TestServer, Task>? WhenDone { get; set; }

    /// <summary>
    /// A running server with an empty database, which no other test uses meanwhile. It costs far less than a start.
    /// <see cref="ServerPool"/> says which tests need a start all the same.
    /// </summary>
    public static Task<TestServer> BorrowAsync(params string[] settings) => ServerPool.BorrowAsync(settings);

    /// <param name="settings">
    /// Each as Name=value. They win over <see cref="Defaults"/>, an empty value gives the product's default, and {port} is the server's.
    /// </param>
    public static async Task<TestServer> StartAsync(params string[] settings) =>
        await StartAsync(await TestDatabase.CreateAsync(), settings);

    /// <param name="database">It is removed with the server.</param>
    public static Task<TestServer> StartAsync(TestDatabase database, params string[] settings) =>
        StartAsync(database, new TestClock(), settings);

    public static async Task<TestServer> StartAsync(TestDatabase database, TestClock clock, params string[] settings)
    {
        var server = new TestServer(database, clock, settings);
        server._owned.Add(server.Database);
        try
        {
            await server.RestartAsync();
            return server;
        }
        catch
        {
            await server.DisposeAsync();
            throw;
        }
    }

    public static string[] Arguments(IEnumerable<string> settings) => [.. settings.Select(setting => $"--{setting}")];

    public T Get<T>() where T : notnull => Services.GetRequiredService<T>();

    /// <summary>Gives the running server and its database to a new owner. Disposing of this one then stops nothing.</summary>
    public TestServer Transfer(string[] settings, ITestOutputHelper? output)
    {
        var next = new TestServer(Database, Clock, settings, this) { _app = Interlocked.Exchange(ref _app, null) };
        _owned.Remove(Database);
        next._owned.Add(Database);
        _log.Output = output;
        return next;
    }

    /// <summary>Starts again on the same port and database, with these settings on top of the first ones.</summary>
    public async Task RestartAsync(params string[] changes)
    {
        await StopAsync();
        _changes = WithOwnPort(changes);
        _app = Program.Build(Arguments([$"urls={Address}", .. Defaults, .. Database.Settings, .. _settings, .. _changes]), services =>
        {
            Adjust(services);
            ShareModelMetadata(services);
            Replace?.Invoke(services);
        });
        try
        {
            await _app.StartAsync();
        }
        catch
        {
            // As the program does. To stop a host that never started would take its whole shutdown timeout.
            await Interlocked.Exchange(ref _app, null).DisposeAsync();
            throw;
        }
    }

    public async Task StopAsync()
    {
        if (Interlocked.Exchange(ref _app, null) is { } app)
        {
            await app.StopAsync();
            await app.DisposeAsync();
        }
    }

    /// <summary>A second node with this one's database, clock, issuer and present settings. It stops with this one.</summary>
    public async Task<TestServer> AddNodeAsync(params string[] settings)
    {
        var node = new TestServer(Database, Clock, [$"Issuer={Address}", .. _settings, .. _changes, .. settings]);
        _owned.Insert(0, node);
        await node.RestartAsync();
        return node;
    }

    /// <summary>The real ResourceApi, following this server's feed and ready to serve. It stops with this server.</summary>
    public async Task<Endpoint> StartApiAsync(params string[] settings)
    {
        var api = ResourceApi.Program.Build(
            Arguments([
                "urls=http://127.0.0.1:0", NoFileWatcher, $"DataDirectory={Path.Combine(Database.Folder, $"api{Guid.NewGuid():N}")}",
                $"Guard:Authority={Address}", "Guard:ClientId=api", $"Guard:ClientSecret={Secret}", .. settings,
            ]),
            Adjust);
        _owned.Insert(0, new Running(api));
        await api.StartAsync();
        var endpoint = new Endpoint(api.Urls.Single());
        await Eventually.TrueAsync(async () => (await endpoint.GetAsync("/health/ready")).Status == 200);
        return endpoint;
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var follower in _owned.Where(owned => owned != Database))
        {
            await follower.DisposeAsync();
        }

        try
        {
            if (WhenDone is not null && _app is not null && _changes is [] && Replace is null)
            {
                await WhenDone(this);
            }
        }
        finally
        {
            await StopAsync();
            if (_owned.Contains(Database))
            {
                await Database.DisposeAsync();
            }
        }
    }

    /// <summary>What reflection says of the pages is the same for every server, and takes a tenth of a start to find out.</summary>
    private static void ShareModelMetadata(IServiceCollection services)
    {
        var own = services.Single(service => service.ServiceType == typeof(IModelMetadataProvider)).ImplementationType!;
        services.AddSingleton(provider => _modelMetadata ??= (IModelMetadataProvider)ActivatorUtilities.CreateInstance(provider, own));
    }

    private string[] WithOwnPort(string[] settings) =>
        [.. settings.Select(setting => setting.Replace("{port}", $"{new Uri(Address).Port}", StringComparison.Ordinal))];

    private void Adjust(IServiceCollection services) =>
        services.AddSingleton<TimeProvider>(Clock).RemoveAll<ILoggerProvider>().AddSingleton<ILoggerProvider>(_log);

    private sealed class Running(WebApplication app) : IAsyncDisposable
    {
        public async ValueTask DisposeAsync()
        {
            await app.StopAsync();
            await app.DisposeAsync();
        }
    }

    /// <summary>Keeps the log, and shows its errors beside the test that fails.</summary>
    private sealed class LogRecorder : ILoggerProvider, ILogger
    {
        public ConcurrentQueue<string> Lines { get; } = [];

        public ITestOutputHelper? Output { get; set; }

        public ILogger CreateLogger(string categoryName) => this;

        public IDisposable? BeginScope<TState>(TState state) where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => true;

        public void Log<TState>(
            LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            var line = $"{logLevel}: {formatter(state, exception)} {exception}";
            Lines.Enqueue(line);
            if (logLevel >= LogLevel.Error)
            {
                Output?.WriteLine(line);
            }
        }

        public void Dispose()
        {
        }
    }
}
