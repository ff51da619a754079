using System.Net.Sockets;
using AuthServer.Guard;

namespace AuthServer.Tests.Accounts.Connectors;

public sealed class DirectoryConnectionTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Only_a_certificate_from_the_configured_authority_is_accepted(bool startTls)
    {
        await using var slapd = await Slapd.StartAsync();
        await slapd.AddUserAsync("ann");
        await using var server = await TestServer.StartAsync(
            [.. slapd.Settings, .. startTls ? new[] { $"Ldap:Url={slapd.Url}", "Ldap:StartTls=true" } : []]);
        (await server.Http.SignInAsync("ann", Slapd.Password)).Expect(200);

        await server.RestartAsync($"Ldap:CaFile={slapd.OtherCaFile}");

        (await server.Http.SignInAsync("ann", Slapd.Password)).Expect(503, "unavailable");
        Assert.Contains(server.Log, line => line.Contains("certificate", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Certificate_for_another_host_is_refused()
    {
        await using var slapd = await Slapd.StartAsync(certifiedAddress: "127.0.0.2");
        await slapd.AddUserAsync("ann");
        await using var server = await TestServer.StartAsync(slapd.Settings);

        (await server.Http.SignInAsync("ann", Slapd.Password)).Expect(503, "unavailable");
        Assert.Contains(server.Log, line => line.Contains("NameMismatch", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("ldap")]
    [InlineData("ldaps")]
    public async Task Hung_directory_is_a_503_for_its_users_only_and_costs_them_nothing(string scheme)
    {
        await using var slapd = await Slapd.StartAsync();
        await slapd.AddUserAsync("bob");
        await using var server = await TestServer.StartAsync([.. slapd.Settings, $"Ldap:Url={slapd.Url}"]);
        await server.AddUserAsync("ann");
        var session = await server.Http.SignInAsync("bob", Slapd.Password);
        using var silent = new TcpListener(IPAddress.Loopback, 0);
        silent.Start();

        await server.RestartAsync($"Ldap:Url={scheme}://{silent.LocalEndpoint}", "Ldap:Timeout=00:00:00.3", "Ldap:MaxConnections=1");
        var stuck = Steps.AtOnceAsync(30, index => server.Http.SignInAsync(index < 6 ? "bob" : $"user{index}", "wrong"));
        (await server.Http.RefreshAsync((await server.Http.SignInAsync("ann")).RefreshToken)).Expect(200);
        Assert.All(await stuck, reply => reply.Expect(503, "unavailable"));
        (await server.Http.RefreshAsync(session.RefreshToken)).Expect(503, "unavailable");

        await server.RestartAsync();
        (await server.Http.RefreshAsync(session.RefreshToken)).Expect(200);
        (await server.Http.SignInAsync("bob", Slapd.Password)).Expect(200);
    }

    [Fact]
    public async Task Answer_that_makes_no_sense_is_an_outage()
    {
        using var directory = new TcpListener(IPAddress.Loopback, 0);
        directory.Start();
        await using var server = await TestServer.StartAsync($"Ldap:Url=ldap://{directory.LocalEndpoint}", "Ldap:BaseDn=dc=test");
        string[] answers =
        [
            "", "485454502F312E31", "30847FFFFFFF", "3003020101", "30050201016500", "300C02010165070A013304000400",
            "300C02010965070A010004000400",
        ];

        await Assert.AllAsync(answers, async answer =>
        {
            var signIn = server.Http.SignInAsync("ann");
            using var connection = await directory.AcceptSocketAsync();
            await connection.SendAsync(Convert.FromHexString(answer));
            connection.Shutdown(SocketShutdown.Send);

            (await signIn).Expect(503, "unavailable");
        });
    }

    [Theory]
    [InlineData("Ldap:Url=ldap://directory.invalid", "in the clear")]
    [InlineData("Ldap:Url=https://127.0.0.1", "Ldap:Url")]
    [InlineData("Ldap:StartTls=true", "Ldap:StartTls")]
    [InlineData("Ldap:BaseDn=", "Ldap:BaseDn")]
    [InlineData("Ldap:BindDn=cn=reader", "Ldap:BindPassword")]
    [InlineData("Ldap:UserFilter=(&(a=b)", "Ldap:UserFilter")]
    [InlineData("Ldap:UserFilter=(uid={0})", "Ldap:UserFilter")]
    [InlineData("Ldap:NameAttribute=u id", "Ldap:NameAttribute")]
    [InlineData("Ldap:CaFile=missing.pem", "Ldap:CaFile")]
    [InlineData("Ldap:Groups:0:Tier=1", "Ldap:Groups:0:Dn")]
    public async Task Bad_setting_stops_the_start(string setting, string message)
    {
        var failure = await Assert.ThrowsAsync<SettingException>(() =>
            TestServer.StartAsync("Ldap:Url=ldaps://127.0.0.1", "Ldap:BaseDn=dc=test", setting)
        );
        Assert.Contains(message, failure.Message, StringComparison.Ordinal);
    }
}
