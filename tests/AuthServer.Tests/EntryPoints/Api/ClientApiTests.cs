using AuthServer.Access.Clients;

namespace AuthServer.Tests.EntryPoints.Api;

public sealed class ClientApiTests
{
    private const string Clients = "/api/v1/clients";

    [Fact]
    public async Task Secret_is_shown_once_and_rotates_with_an_overlap()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        var first = (await admin.PostAsync(Clients, new { id = "job", grants = new[] { "client_credentials" } })).Expect(201)["secret"];

        var second = (await admin.PostAsync($"{Clients}/job/secret", new { overlap = "00:05:00" })).Expect(200)["secret"];

        Assert.DoesNotContain("secret\"", (await admin.GetAsync(Clients)).Text, StringComparison.OrdinalIgnoreCase);
        (await server.Http.MachineTokenAsync("job", secret: first)).Expect(200);
        server.Clock.Advance(TimeSpan.FromMinutes(6));
        (await server.Http.MachineTokenAsync("job", secret: first)).Expect(401);
        (await server.Http.MachineTokenAsync("job", secret: second)).Expect(200);
        (await admin.PostAsync($"{Clients}/job/secret", new { overlap = "5" })).Expect(400, "validation_failed");
        (await admin.PostAsync(Clients, new { id = "job" })).Expect(409, "conflict");
        (await admin.GetAsync($"{Clients}/JOB")).Expect(404);
    }

    [Fact]
    public async Task Secret_is_not_replaced_on_a_stale_version()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        var created = (await admin.PostAsync("/api/v1/clients", new { id = "job", confidential = true })).Expect(201);
        var asRead = admin.With("If-Match", created.Headers["ETag"]);

        (await asRead.PostAsync("/api/v1/clients/job/secret")).Expect(200);
        (await asRead.PostAsync("/api/v1/clients/job/secret")).Expect(412);
    }

    [Fact]
    public async Task Role_with_a_space_in_the_settings_is_one_role()
    {
        await using var server = await TestServer.BorrowAsync("Clients:machine:Roles=Billing Admin, reader");
        await server.AddRoleAsync("Billing Admin", "bills:read");
        await server.AddRoleAsync("reader", "heroes:read");

        Assert.Equal(["bills:read", "heroes:read"], (await server.Http.MachineTokenAsync()).Claims["permissions"].Strings().Order());
    }

    [Fact]
    public async Task Start_moves_machine_tokens_ahead_of_what_apis_may_remember()
    {
        await using var server = await TestServer.StartAsync();
        server.Clock.Advance(TimeSpan.FromHours(1));
        var before = server.Clock.GetUtcNow().ToUnixTimeMilliseconds();

        await server.RestartAsync();

        Assert.InRange((long)(await server.Http.MachineTokenAsync()).Claims["rev"]!, before, long.MaxValue);
    }

    [Fact]
    public async Task Client_from_the_settings_is_read_only_and_follows_them_at_each_start()
    {
        await using var server = await TestServer.StartAsync();
        await server.RestartAsync(
            $"Clients:job:Secret={TestServer.Secret}", "Clients:job:Grants=client_credentials", "Clients:job:Roles=later");
        var (admin, stamp) = (await server.AdminAsync(), (await (await server.AdminAsync()).GetAsync($"{Clients}/spa")).Headers["ETag"]);

        Assert.Contains("Clients:job", (await admin.PatchAsync($"{Clients}/job", new { tier = 1 })).Expect(409)["detail"]);
        (await admin.DeleteAsync($"{Clients}/job")).Expect(409);
        await server.AddRoleAsync("later");
        Assert.Equal(["later"], (await server.Http.MachineTokenAsync("job")).Claims["roles"].Strings());

        await server.RestartAsync("Clients:machine:Tier=4");

        (await server.Http.MachineTokenAsync("job")).Expect(401, "invalid_client");
        Assert.Equal("false", (await admin.GetAsync($"{Clients}/job"))["enabled"]);
        Assert.Equal("tier4", (await server.Http.MachineTokenAsync())["scope"]);
        Assert.Equal(stamp, (await admin.GetAsync($"{Clients}/spa")).Headers["ETag"]);
    }

    [Fact]
    public async Task Bad_client_is_refused_by_field()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        (string Field, string Body)[] cases =
        [
            ("id", """{"id":"a b"}"""),
            ("grants", """{"id":"a","grants":["implicit"]}"""),
            ("audiences", """{"id":"a","audiences":["authserver"]}"""),
            ("redirectUris", """{"id":"a","redirectUris":["javascript:alert(1)"]}"""),
            ("redirectUris", """{"id":"a","redirectUris":["http://app.example/back"]}"""),
            ("redirectUris", """{"id":"a","grants":["authorization_code"]}"""),
            ("secret", """{"id":"a","grants":["client_credentials"],"confidential":false}"""),
        ];

        foreach (var (field, body) in cases)
        {
            Assert.NotNull((await admin.PostAsync(Clients, body)).Expect(400, "validation_failed").Json["errors"]![field]);
        }
    }

    [Fact]
    public async Task Machine_tokens_are_counted_not_logged()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();

        await Steps.AtOnceAsync(7, _ => server.Http.MachineTokenAsync());
        await server.Get<MachineTokenCount>().SaveAsync();

        await Eventually.TrueAsync(async () => (await admin.GetAsync($"{Clients}/machine"))["tokensIssued"] == "7");
        Assert.Equal(["client.created"], (await admin.GetAsync("/api/v1/audit?clientId=machine")).Items.Each("kind"));
    }
}
