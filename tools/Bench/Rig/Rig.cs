using System.Security.Cryptography;

namespace Bench;

/// <summary>How long to measure.</summary>
/// <param name="Seconds">The length of a round.</param>
internal sealed record Effort(int Rounds, int Seconds, int SoakMinutes);

/// <summary>One run of one scenario on one build, with a scratch folder. It stops whatever it started.</summary>
internal sealed class Rig(Build build, Effort effort, Turns turns, string scratch) : IDisposable
{
    public static readonly string Source = Path.GetFullPath("../../..", AppContext.BaseDirectory);
    public static readonly string Secret = RandomNumberGenerator.GetHexString(64);
    public static readonly byte[] MasterKey = RandomNumberGenerator.GetBytes(32);

    private readonly List<IDisposable> _running = [];
    private readonly string _folder = Directory.CreateDirectory(Path.Combine(scratch, Path.GetRandomFileName())).FullName;

    public Build Build => build;

    public Effort Effort => effort;

    public List<Row> Results { get; } = [];

    public string NewPath() => Path.Combine(_folder, Path.GetRandomFileName());

    public void Report(string work, string measured, double figure, Target target, Own? own = null) =>
        Results.Add(new(work, measured, figure, target) { Own = own });

    /// <summary>Call it after each round. Another build then has one, if one runs alongside.</summary>
    public async Task PassTurnAsync()
    {
        // A round ends with requests still waiting for their hash, which would be charged to whoever comes next.
        await HostTime.SettleAsync();
        await turns.PassAsync();
    }

    /// <summary>Starts the server with its shipped defaults, but for these settings and the clients.</summary>
    public Service StartServer(string dataDirectory, params string[] settings) =>
        Keep(new Service(port => [.. CommandLine(dataDirectory, settings), $"--urls=http://127.0.0.1:{port}"]));

    /// <summary>A server that is ready, on a new SQLite database unless the settings name another.</summary>
    public async Task<Server> ServerAsync(params string[] settings)
    {
        var data = NewPath();
        var server = new Server(StartServer(data, settings), data) { CommandLine = CommandLine(data, settings) };
        await server.Service.ReadyAsync();
        return server;
    }

    /// <summary>The benchmark's API, ready and following this server's feed.</summary>
    public async Task<Service> ApiAsync(Server server)
    {
        var api = Keep(new Service(port =>
        [
            "dotnet", build.Api, GuardedRequests.ServeVerb, $"--urls=http://127.0.0.1:{port}",
            $"--Guard:Authority={server.Service.Address}", "--Guard:ClientId=machine", $"--Guard:ClientSecret={Secret}",
        ]));
        await api.ReadyAsync();
        return api;
    }

    /// <summary>The settings for a new PostgreSQL.</summary>
    public async Task<string[]> PostgresAsync()
    {
        var postgres = new Postgres();
        await postgres.StartAsync();
        return Keep(postgres).Settings;
    }

    /// <summary>The peer reads its key from a file, as the server does from its database.</summary>
    public async Task<Func<Service>> PeerAsync(string algorithm)
    {
        using AsymmetricAlgorithm key = algorithm == "RS256" ? RSA.Create(2048) : ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var keyFile = NewPath();
        await File.WriteAllTextAsync(keyFile, key.ExportPkcs8PrivateKeyPem());
        return () => Keep(new Service(port => ["node", Path.Combine(Source, "Peer", "peer.mjs"), $"{port}", algorithm, keyFile, Secret]));
    }

    public T Keep<T>(T running) where T : IDisposable
    {
        _running.Add(running);
        return running;
    }

    /// <summary>Warms each contender up, then runs them in turn for every round, and gives each one's medians.</summary>
    public async Task<Sample[]> CompareAsync(params Contender[] contenders)
    {
        var samples = contenders.Select(_ => new List<Sample>()).ToArray();
        for (var round = 0; round <= effort.Rounds; round++)
        {
            foreach (var (index, contender) in contenders.Index())
            {
                samples[index].Add(await contender.Run(round == 0 ? contender.WarmUpSeconds : effort.Seconds));
                await PassTurnAsync();
            }
        }

        Sample[] medians = [.. samples.Select(all => Sample.MedianOf(all[1..]))];
        foreach (var (index, contender) in contenders.Index())
        {
            var rates = string.Join(' ', samples[index].Skip(1).Select(sample => $"{sample.Rate:F0}"));
            Console.WriteLine($"{build.Name,-14}{contender.Name,-38} {medians[index]}  rounds: {rates}");
        }

        return medians;
    }

    public void StopServices()
    {
        lock (_running)
        {
            _running.Reverse();
            _running.ForEach(running => running.Dispose());
            _running.Clear();
        }
    }

    public void Dispose()
    {
        StopServices();
        if (Directory.Exists(_folder))
        {
            Directory.Delete(_folder, recursive: true);
        }
    }

    private string[] CommandLine(string dataDirectory, string[] settings)
    {
        string[] clients =
        [
            "spa:Grants=password,refresh_token",
            $"machine:Secret={Secret}", "machine:Grants=client_credentials", "machine:Scopes=admin,revocations", "machine:Roles=admin",
        ];
        string[] all =
        [
            $"DataDirectory={dataDirectory}", $"Keys:MasterKey={Convert.ToBase64String(MasterKey)}",
            .. clients.Select(setting => $"Clients:{setting}"), .. settings,
        ];
        return ["dotnet", build.Server, .. all.Select(setting => $"--{setting}")];
    }
}
