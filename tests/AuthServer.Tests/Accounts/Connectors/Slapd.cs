using System.Diagnostics;
using System.Net.Sockets;
using System.Text;

namespace AuthServer.Tests.Accounts.Connectors;

/// <summary>A real OpenLDAP server: in a temporary folder, on free loopback ports, under an authority of its own.</summary>
internal sealed class Slapd : IAsyncDisposable
{
    public const string Password = "directory walnut 58";
    public const string People = "ou=people,dc=test";

    private const string Root = "cn=root,dc=test";
    private const string EmptyTree = $"dn: dc=test\nobjectClass: domain\n\ndn: {People}\nobjectClass: organizationalUnit";
    private const string Schemas = "/etc/ldap/schema";

    private readonly string _folder = Directory.CreateTempSubdirectory("authserver-ldap-").FullName;
    private Process? _process;

    public string Url { get; } = $"ldap://127.0.0.1:{Ports.Free()}";

    public string SecureUrl { get; } = $"ldaps://127.0.0.1:{Ports.Free()}";

    public string CaFile => Path.Combine(_folder, "ca.pem");

    /// <summary>An authority that has not signed the server's certificate.</summary>
    public string OtherCaFile => Path.Combine(_folder, "other.pem");

    public string[] Settings =>
    [
        $"Ldap:Url={SecureUrl}",
        $"Ldap:CaFile={CaFile}",
        $"Ldap:BaseDn={People}",
        $"Ldap:BindDn={Root}",
        $"Ldap:BindPassword={TestServer.Secret}",
        "Ldap:Timeout=00:00:15",
    ];

    private string[] AsRoot => ["-H", Url, "-D", Root, "-w", TestServer.Secret];

    /// <param name="certifiedAddress">The address in the server's certificate.</param>
    public static async Task<Slapd> StartAsync(string certifiedAddress = "127.0.0.1")
    {
        Needs.Program("slapd");
        Needs.Program("ldapmodify");
        Needs.That(Directory.Exists(Schemas) && Directory.Exists("/usr/lib/ldap"), "slapd is not laid out as on Debian.");
        var slapd = new Slapd();
        try
        {
            slapd.WriteCertificates(IPAddress.Parse(certifiedAddress));
            slapd.WriteConfiguration();
            await slapd.ListenAsync();
            await slapd.ChangeAsync(EmptyTree);
            return slapd;
        }
        catch
        {
            await slapd.DisposeAsync();
            throw;
        }
    }

    public static string DnOf(string name) => $"uid={name},{People}";

    /// <param name="more">Further lines of LDIF.</param>
    public Task AddUserAsync(string name, params string[] more) => ChangeAsync(string.Join('\n', [
        $"dn: {DnOf(name)}", "objectClass: inetOrgPerson", "objectClass: extensibleObject", $"cn: User {name}", "sn: User",
        $"userPassword: {Password}", .. more,
    ]));

    public Task AddGroupAsync(string name, string member) =>
        ChangeAsync($"dn: cn={name},dc=test\nobjectClass: groupOfNames\nmember: {Root}\nmember: {DnOf(member)}");

    public Task SetAsync(string name, string attribute, string value) =>
        ChangeAsync($"dn: {DnOf(name)}\nchangetype: modify\nreplace: {attribute}\n{attribute}: {value}");

    public Task DeleteUserAsync(string name) => ChangeAsync($"dn: {DnOf(name)}\nchangetype: delete");

    public Task RenameUserAsync(string name, string newName) =>
        ChangeAsync($"dn: {DnOf(name)}\nchangetype: modrdn\nnewrdn: uid={newName}\ndeleteoldrdn: 1");

    public Task ChangeAsync(string ldif) => ModifyAsync(ldif, [.. AsRoot, "-e", "relax"]);

    public async Task EmptyAsync()
    {
        await RunAsync("ldapdelete", "dc=test", ["-r", .. AsRoot]);
        await ChangeAsync(EmptyTree);
    }

    /// <param name="arguments">Which directory, and as whom.</param>
    public static Task ModifyAsync(string ldif, params string[] arguments) => RunAsync("ldapmodify", ldif, ["-a", .. arguments]);

    public async ValueTask DisposeAsync()
    {
        if (_process is not null)
        {
            _process.Kill();
            await _process.WaitForExitAsync();
            _process.Dispose();
        }

        Directory.Delete(_folder, recursive: true);
    }

    private static async Task RunAsync(string program, string input, string[] arguments)
    {
        var start = new ProcessStartInfo(Needs.Program(program), ["-x", .. arguments]);
        start.Environment["LDAPNOINIT"] = "1";
        var result = await Tool.RunAsync(start, Encoding.UTF8.GetBytes(input + "\n"));
        Assert.True(result.ExitCode == 0, result.Errors);
    }

    private static async Task<bool> IsListeningAsync(string url)
    {
        using var probe = new TcpClient();
        var connection = probe.ConnectAsync(IPAddress.Loopback, new Uri(url).Port);
        await connection.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return connection.IsCompletedSuccessfully;
    }

    /// <summary>slapd starts to listen on its two ports one after the other, so this waits for both.</summary>
    private async Task ListenAsync()
    {
        var process = _process = Process.Start(
            Needs.Program("slapd"),
            ["-d", "0", "-f", $"{_folder}/slapd.conf", "-h", $"{Url} {SecureUrl}"]);
        await Eventually.TrueAsync(async () => process.HasExited || (await IsListeningAsync(Url) && await IsListeningAsync(SecureUrl)));
        Assert.False(process.HasExited, "slapd ended while it was starting.");
    }

    // Like Active Directory, it lets a name with an empty password bind, and has a binary id.
    private void WriteConfiguration() => File.WriteAllText($"{_folder}/slapd.conf", $"""
        include {Schemas}/core.schema
        include {Schemas}/cosine.schema
        include {Schemas}/inetorgperson.schema
        include {Schemas}/nis.schema
        attributetype ( 1.2.840.113556.1.4.2 NAME 'objectGUID' EQUALITY octetStringMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.40 )
        attributetype ( 2.16.840.1.113730.3.1.610 NAME 'nsAccountLock' SYNTAX 1.3.6.1.4.1.1466.115.121.1.15 )
        allow bind_anon_dn
        modulepath /usr/lib/ldap
        moduleload back_mdb
        moduleload ppolicy
        TLSCertificateFile {_folder}/server.pem
        TLSCertificateKeyFile {_folder}/server.key
        database mdb
        dbnosync
        directory {_folder}
        suffix dc=test
        rootdn {Root}
        rootpw {TestServer.Secret}
        overlay ppolicy

        """);

    private void WriteCertificates(IPAddress address)
    {
        using var authority = new Authority(CaFile);
        using var other = new Authority(OtherCaFile);
        authority.Certify(address, _folder);
    }
}
