using System.Diagnostics;

namespace AuthServer.Tests;

/// <summary>
/// A real DNS server on a loopback port. It asks no other server, and says of every name that it was not given that it does not exist.
/// It reads its records only at a start, so each change starts it again.
/// </summary>
public sealed class Dnsmasq : IAsyncDisposable
{
    /// <summary>Every lookup under this domain fails.</summary>
    public const string BrokenDomain = "broken.test";

    private readonly string _folder = Directory.CreateTempSubdirectory("authserver-dns-").FullName;
    private readonly int _port = Ports.Free();
    private readonly List<string> _records = [];
    private Process? _process;

    /// <summary>Has a server ask this one.</summary>
    public string Setting => $"Dns:Servers=127.0.0.1:{_port}";

    /// <summary>Starts it with no records, also if it is running.</summary>
    public Task StartAsync()
    {
        _records.Clear();
        return RestartAsync();
    }

    /// <summary>Adds a TXT record.</summary>
    public Task PublishAsync(string name, params string[] strings) =>
        AddAsync($"txt-record={name},{string.Join(',', strings.Select(text => $"\"{text.Replace("\"", "\\\"")}\""))}");

    public Task PublishAddressAsync(string name, string address) => AddAsync($"host-record={name},{address}");

    public Task PublishAliasAsync(string name, string target) => AddAsync($"cname={name},{target}");

    public async ValueTask DisposeAsync()
    {
        await StopAsync();
        Directory.Delete(_folder, recursive: true);
    }

    private Task AddAsync(string record)
    {
        _records.Add(record);
        return RestartAsync();
    }

    private async Task RestartAsync()
    {
        var program = Needs.Program("dnsmasq");
        await StopAsync();
        var file = Path.Combine(_folder, "dnsmasq.conf");
        await File.WriteAllLinesAsync(file, [
            $"port={_port}", "listen-address=127.0.0.1", "bind-interfaces", "no-resolv", "no-hosts", "local-ttl=3600", "local=/#/",
            $"server=/{BrokenDomain}/#", .. _records,
        ]);
        string[] arguments = ["--no-daemon", "--log-facility=-", $"--conf-file={file}"];
        _process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardError = true })!;
        for (var output = ""; !output.Contains("started", StringComparison.Ordinal);)
        {
            output += await _process.StandardError.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(1))
                ?? throw new InvalidOperationException($"dnsmasq did not start: {output}");
        }
    }

    private async Task StopAsync()
    {
        if (Interlocked.Exchange(ref _process, null) is { } process)
        {
            process.Kill();
            await process.WaitForExitAsync();
            process.Dispose();
        }
    }
}
