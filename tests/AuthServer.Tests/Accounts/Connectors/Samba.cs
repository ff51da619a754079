using System.Diagnostics;
using System.Net.Sockets;
using System.Text;
using AuthServer.Tests.Nodes;

namespace AuthServer.Tests.Accounts.Connectors;

/// <summary>
/// A real Active Directory, made once for the tests of a class. Its ports are fixed, so it runs in a network namespace of its
/// own, and is reached through its Unix socket. The namespace of its processes ends them all together.
/// </summary>
public sealed class Samba : IAsyncDisposable
{
    public const string Password = "Directory walnut 58";
    public const string Domain = "DC=corp,DC=test";

    private const string Administrator = "Administrator@corp.test";
    private const string Python = "/usr/bin/python3";

    // samba-tool would also set the rights of the shared folders, which only root can.
    private const string Provision = """
        import logging, sys
        from samba.auth import system_session
        from samba.provision import provision
        folder, password = sys.argv[1:]
        provision(logging.getLogger(), system_session(), targetdir=folder, realm="CORP.TEST",
                  domain="CORP", hostname="dc", hostip="127.0.0.1", serverrole="dc", dns_backend="NONE", dom_for_fun_level=4,
                  adminpass=password, skip_sysvolacl=True)
        """;

    private static readonly string[] Namespaces = ["--map-root-user", "--net", "--pid", "--fork", "--kill-child"];

    private readonly string _folder = Directory.CreateTempSubdirectory("authserver-ad-").FullName;
    private Task? _started;
    private Process? _process;
    private Relay? _relay;

    /// <summary>Those that the manual gives.</summary>
    public string[] Settings =>
    [
        $"Ldap:Url=ldap://127.0.0.1:{_relay!.Port}", "Ldap:StartTls=true", $"Ldap:CaFile={_folder}/ca.pem", "Ldap:Timeout=00:00:15",
        $"Ldap:BaseDn={Domain}", $"Ldap:BindDn={DnOf("reader")}", $"Ldap:BindPassword={Password}",
        "Ldap:NameAttribute=sAMAccountName", "Ldap:IdAttribute=objectGUID", "Ldap:MemberAttribute=member:1.2.840.113556.1.4.1941:",
        "Ldap:UserFilter=(&(objectCategory=person)(objectClass=user))",
    ];

    private string Socket => $"{_folder}/private/ldapi";

    public static string DnOf(string name) => $"CN={name},CN=Users,{Domain}";

    /// <summary>Called by each test, since a fixture cannot skip one.</summary>
    public Task StartAsync() => _started ??= LaunchAsync();

    /// <param name="more">Further lines of LDIF.</param>
    public Task AddUserAsync(string name, params string[] more) => ChangeAsync(string.Join('\n', [
        $"dn: {DnOf(name)}", "objectClass: user", $"sAMAccountName: {name}", "userAccountControl: 512",
        $"unicodePwd:: {Convert.ToBase64String(Encoding.Unicode.GetBytes($"\"{Password}\""))}", .. more,
    ]));

    public Task AddGroupAsync(string name, string member) => ChangeAsync($"dn: {DnOf(name)}\nobjectClass: group\nmember: {DnOf(member)}");

    /// <param name="line">An attribute with its value, in LDIF.</param>
    public Task SetAsync(string name, string line) =>
        ChangeAsync($"dn: {DnOf(name)}\nchangetype: modify\nreplace: {line.Split(':')[0]}\n{line}");

    public async ValueTask DisposeAsync()
    {
        _relay?.Dispose();
        if (_process is not null)
        {
            _process.Kill(entireProcessTree: true);
            await _process.WaitForExitAsync();
            _process.Dispose();
        }

        Directory.Delete(_folder, recursive: true);
    }

    private Task ChangeAsync(string ldif) =>
        Slapd.ModifyAsync(ldif, "-H", $"ldapi://{Uri.EscapeDataString(Socket)}", "-D", Administrator, "-w", Password);

    private async Task LaunchAsync()
    {
        var samba = Needs.Program("samba");
        var unshare = Needs.Program("unshare");
        var ip = Needs.Program("ip");
        Needs.That(Directory.Exists("/usr/share/samba/setup"), "samba-ad-provision is not installed.");
        var trial = await Tool.RunAsync(new(unshare, [.. Namespaces, "true"]));
        Needs.That(trial.ExitCode == 0, $"Namespaces are not allowed here. {trial.Errors}");

        var provisioned = await Tool.RunAsync(new(unshare, [.. Namespaces, Python, "-c", Provision, _folder, Password]));
        Assert.True(provisioned.ExitCode == 0, provisioned.Errors);
        using (var authority = new Authority($"{_folder}/ca.pem"))
        {
            authority.Certify(IPAddress.Loopback, _folder);
        }

        string[] options =
        [
            "server services=ldap", "interfaces=lo", "bind interfaces only=yes", "ldap server require strong auth=no",
            $"pid directory={_folder}", $"ncalrpc dir={_folder}/rpc", $"log file={_folder}/log",
            $"tls certfile={_folder}/server.pem", $"tls keyfile={_folder}/server.key", $"tls cafile={_folder}/ca.pem",
        ];
        _process = Process.Start(unshare, [
            .. Namespaces, "sh", "-c", $"chmod 600 {_folder}/server.key && {ip} link set lo up && exec \"$@\" > {_folder}/output 2>&1",
            "sh", samba, "--foreground", "--no-process-group", "--debug-stdout", "--model=single", $"--configfile={_folder}/etc/smb.conf",
            .. options.Select(option => $"--option={option}"),
        ]);
        await Eventually.TrueAsync(() => Task.FromResult(_process.HasExited || File.Exists(Socket)), withinSeconds: 60);
        Assert.False(_process.HasExited, await File.ReadAllTextAsync($"{_folder}/output"));
        _relay = new Relay(new UnixDomainSocketEndPoint(Socket));
        await AddUserAsync("reader");
    }
}
