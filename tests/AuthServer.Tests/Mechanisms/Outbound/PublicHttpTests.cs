using System.Net.Sockets;
using AuthServer.Mechanisms.Outbound;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Storage;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using static AuthServer.Tests.OrganizationSteps;

namespace AuthServer.Tests.Mechanisms.Outbound;

/// <summary>Every address here is that of a listener on loopback, which the test has started.</summary>
public sealed class PublicHttpTests(Dnsmasq dns) : IClassFixture<Dnsmasq>
{
    private static readonly object Ann = new { email = "ann@acme.test", email_verified = true };

    [Fact]
    public async Task Loopback_is_refused_in_every_spelling_and_the_answer_tells_nothing_about_the_network()
    {
        await dns.StartAsync();
        await dns.PublishAddressAsync("idp.acme.test", "127.0.0.1");
        await using var server = await TestServer.BorrowAsync(dns.Setting);
        using var listener = Listen("127.0.0.1");
        string[] hosts = ["127.0.0.1", "localhost", "2130706433", "0x7f.1", "[::ffff:127.0.0.1]", "idp.acme.test", "unknown.acme.test"];

        var reasons = await Task.WhenAll(hosts.Select(host => FailureAtAsync(server, $"https://{host}:{PortOf(listener)}/")));

        Assert.Contains("Outbound:AllowedNetworks", Assert.Single(reasons.Distinct()));
        Assert.False(listener.Pending());
        Assert.Contains("found: 127.0.0.1", await server.LogsAsync("idp.acme.test has no public address"));
    }

    [Fact]
    public async Task Only_the_allowed_addresses_of_a_name_are_called_and_never_by_plain_http()
    {
        await using var server = await BorrowAllowingOneAddressAsync();
        using var allowed = Listen("127.0.0.1");
        using var other = Listen("127.0.0.2", PortOf(allowed));
        await dns.PublishAddressAsync("idp.acme.test", "127.0.0.2");
        await dns.PublishAddressAsync("idp.acme.test", "127.0.0.1");
        Assert.Contains("https://", await FailureAtAsync(server, $"http://idp.acme.test:{PortOf(allowed)}/"));
        Assert.False(allowed.Pending());

        for (var round = 0; round < 4; round++)
        {
            var fetching = FailureAtAsync(server, $"https://idp.acme.test:{PortOf(allowed)}/");
            (await allowed.AcceptSocketAsync().WaitAsync(TimeSpan.FromSeconds(30))).Dispose();
            Assert.Equal("It cannot be reached.", await fetching);
        }

        Assert.False(other.Pending());
    }

    [Fact]
    public async Task No_redirect_is_followed_and_no_large_or_compressed_answer_is_read()
    {
        await using var server = await BorrowAllowingOneAddressAsync();
        await using var listener = await Listener.StartAsync();
        listener.Body = "{}";
        Assert.Null(await FailureAtAsync(server, listener.Address));

        listener.Status = 302;
        Assert.Contains("302", await FailureAtAsync(server, listener.Address));
        Assert.Equal(2, listener.Requests);
        (listener.Status, listener.Body) = (200, new(' ', 2000));
        Assert.Contains("more than 1000 bytes", await FailureAtAsync(server, listener.Address));

        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        await using var compressing = builder.Build();
        compressing.Run(http =>
        {
            http.Response.Headers.ContentEncoding = "gzip";
            return http.Response.WriteAsync("{}");
        });
        await compressing.StartAsync();
        Assert.Contains("compressed", await FailureAtAsync(server, compressing.Urls.Single()));
    }

    [Fact]
    public async Task Customers_provider_is_not_called_where_the_operators_own_is()
    {
        await using var server = await TestServer.BorrowAsync();
        await using var provider = await ScriptedProvider.StartAsync();
        using var listener = Listen("127.0.0.1");
        var (authority, clientSecret) = (provider.Address, ScriptedProvider.Secret);
        var own = new { id = "corp", authority, clientId = "authserver", clientSecret, createUsers = true };
        (await (await server.AdminAsync()).PostAsync("/api/v1/providers", own)).Expect(201);
        await AddCustomersProviderAsync(server, $"http://127.0.0.1:{PortOf(listener)}");

        (await provider.SignInAsync(server, "u1")).Shows("Profile");
        await new Visit(server).GoAsync("/sign-in/of-acme");

        await server.LogsAsync("127.0.0.1 has no public address");
        Assert.False(listener.Pending());
    }

    [Theory]
    [InlineData("token_endpoint")]
    [InlineData("userinfo_endpoint")]
    [InlineData("jwks_uri")]
    public async Task Discovery_document_cannot_lead_into_another_network(string member)
    {
        await using var server = await BorrowAllowingOneAddressAsync();
        using var inside = Listen("127.0.0.2");
        var discovery = $""" "{member}": "http://127.0.0.2:{PortOf(inside)}/" """;
        await using var provider = await ScriptedProvider.StartAsync(new() { Discovery = discovery });
        await AddCustomersProviderAsync(server, provider.Address);

        var visit = await new Visit(server).GoAsync("/sign-in/of-acme");
        await (visit.Last.Status == 302 ? provider.ReturnAsync(server, visit, "u1", Ann) : Task.CompletedTask);

        await server.LogsAsync("127.0.0.2 has no public address");
        Assert.False(inside.Pending());
        Assert.Equal(0, await server.CountAsync(db => db.Sessions));
    }

    [Fact]
    public async Task Customers_provider_in_an_allowed_network_signs_people_in()
    {
        await using var server = await BorrowAllowingOneAddressAsync();
        await using var provider = await ScriptedProvider.StartAsync();
        await AddCustomersProviderAsync(server, provider.Address);

        await provider.SignInAsync(server, "u1", Ann, "of-acme");

        Assert.Equal(1, await server.CountAsync(db => db.Sessions));
    }

    private static async Task AddCustomersProviderAsync(TestServer server, string authority)
    {
        await server.AddVerifiedDomainAsync(await server.AddOrganizationAsync("acme"), "acme.test");
        var fields = new { id = "of-acme", authority, clientId = "authserver", clientSecret = ScriptedProvider.Secret };
        (await (await server.AdminAsync()).PostAsync($"{OrganizationsPath}/acme/providers", fields)).Expect(201);
    }

    private static async Task<string?> FailureAtAsync(TestServer server, string address) =>
        (await server.Get<PublicHttp>().FetchJsonAsync(address, maxBytes: 1000)).Problem?.Detail;

    private static TcpListener Listen(string address, int port = 0)
    {
        Needs.That(address == "127.0.0.1" || !OperatingSystem.IsMacOS(), "macOS has only one loopback address.");
        var listener = new TcpListener(IPAddress.Parse(address), port);
        listener.Start();
        return listener;
    }

    private static int PortOf(TcpListener listener) => ((IPEndPoint)listener.LocalEndpoint).Port;

    private async Task<TestServer> BorrowAllowingOneAddressAsync()
    {
        await dns.StartAsync();
        return await TestServer.BorrowAsync(dns.Setting, "Outbound:AllowedNetworks=127.0.0.1/32");
    }
}
