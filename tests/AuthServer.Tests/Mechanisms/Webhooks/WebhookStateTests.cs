using System.Text.Json.Nodes;
using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.EntryPoints.Scim;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.Mechanisms.Webhooks;

public sealed class WebhookStateTests
{
    private const string Crm = $"{Hooks.Path}/crm";

    [Fact]
    public async Task Receiver_that_answers_410_is_left_alone_until_its_webhook_is_enabled_or_moved()
    {
        await using var receiver = await Listener.StartAsync();
        await using var server = await TestServer.StartAsync(receiver.Settings("user.created"));
        var admin = await server.AdminAsync();
        (receiver.Status, receiver.RetryAfter) = (503, "3000");
        await server.AddUserAsync("waiting");
        await server.HoldsAsync(1, row => row.Cause != null);
        server.Clock.Advance(TimeSpan.FromMinutes(2));

        receiver.Status = 410;
        await server.AddUserAsync("refused");
        await server.HoldsAsync(2, row => row.State == DeliveryState.Failed && row.ClaimedUntil == null);
        await server.RestartAsync();
        await server.AddUserAsync("unheard");

        var disabled = await admin.GetAsync(Crm);
        Assert.Equal(("false", true), (disabled["enabled"], disabled["disabledReason"].Contains("410", StringComparison.Ordinal)));
        var entry = (await admin.GetAsync("/api/v1/audit?kind=webhook.updated&actor=server")).Items.Single();
        Assert.Contains("enabled: false (was true)", $"{entry["detail"]}", StringComparison.Ordinal);
        Assert.Equal(2, await server.CountAsync(db => db.Deliveries));

        // It comes from the settings, so nothing else about it can be changed.
        (await admin.PatchAsync(Crm, new { enabled = true, url = "https://other.invalid" })).Expect(409);
        (await admin.PatchAsync(Crm, new { enabled = true, events = new[] { "*" } })).Expect(409);
        (await admin.PatchAsync(Crm, new { enabled = true, secret = Hooks.Secret })).Expect(409);
        disabled.Json["enabled"] = true;
        Assert.Null((await admin.PatchAsync(Crm, disabled.Json)).Expect(200).Json["disabledReason"]);
        await server.AddUserAsync("again");
        await server.HoldsAsync(3, row => row.State == DeliveryState.Failed && row.ClaimedUntil == null);

        receiver.Status = 200;
        await server.RestartAsync($"Webhooks:crm:Url={receiver.Address}/moved");
        await server.AddUserAsync("moved");
        Assert.Equal(["waiting", "refused", "again", "moved"], (await receiver.NextAsync(4)).Select(Hooks.Username));
    }

    [Fact]
    public async Task Nothing_is_disabled_while_an_older_node_would_go_on_calling()
    {
        await using var receiver = await Listener.StartAsync();
        await using var server = await TestServer.BorrowAsync(receiver.Settings("user.created"));
        var admin = await server.AdminAsync();
        await server.Get<Database>().WriteAsync(tx => Task.FromResult(
            tx.Db.Nodes.Add(new() { Id = "older", Machine = "older-machine", LiveUntil = tx.Now.AddHours(1) })));

        receiver.Status = 410;
        await server.AddUserAsync();
        await server.HoldsAsync(1, row => row.State == DeliveryState.Failed);

        Assert.Equal("true", (await admin.GetAsync(Crm))["enabled"]);
        Assert.Contains("older-machine", (await admin.PatchAsync(Crm, new { enabled = false })).Expect(409)["detail"]);
    }

    [Fact]
    public async Task Event_that_never_happens_is_stored_with_a_warning()
    {
        await using var receiver = await Listener.StartAsync();
        await using var server = await TestServer.StartAsync(receiver.Settings("user.create"));
        var admin = await server.AdminAsync();
        string[] events = ["user.created", "key.*", "sign_in", "keys.*", "user", "login", "sign_in.*"];

        var created = (await admin.PostAsync(Hooks.Path, new { id = "own", url = receiver.Address, events })).Expect(201);

        Assert.Equal(events[3..], created.Json["warnings"].Strings().Select(warning => warning.Split(' ')[0]));
        Assert.Contains("Did you mean user.created?", await server.LogsAsync("Webhooks:crm:Events: user.create is not a kind"));
        created.Json["events"] = new JsonArray("*");
        Assert.Empty((await admin.PatchAsync($"{Hooks.Path}/own", created.Json)).Expect(200).Json["warnings"].Strings());
    }

    [Fact]
    public async Task Deleted_user_arrives_with_the_whole_address_and_external_id_however_they_were_deleted()
    {
        await using var receiver = await Listener.StartAsync();
        await using var scim = await Provider.BorrowAsync(receiver.Settings("user.deleted"));
        (string Email, string ExternalId, Func<string, Task<Reply>> Delete)[] leavers =
        [
            ("ann@example.com", "00u1", id => scim.Http.DeleteAsync($"/Users/{id}")),
            ($"{new string('b', 240)}@example.com", new string('7', 256), id => scim.Admin.DeleteAsync($"{Steps.Users}/{id}")),
        ];

        foreach (var (email, externalId, delete) in leavers)
        {
            var user = new { userName = "leaver", externalId, emails = new[] { new { value = email, primary = true } } };
            var id = (await scim.SendAsync("POST", "/Users", user)).Expect(201)["id"];
            var identity = new IdentityLink { Source = "corp", Subject = "s-1", UserId = Guid.Parse(id) };
            await scim.Server.Get<Database>().WriteAsync(tx => Task.FromResult(tx.Db.ExternalIdentities.Add(identity)));
            (await delete(id)).Expect(204);

            var data = (await receiver.NextAsync()).Json()["data"]!;
            Assert.Equal((id, email, externalId), ($"{data["userId"]}", $"{data["email"]}", $"{data["externalId"]}"));
            data["identities"].Is("""[{"provider": "corp", "subject": "s-1"}]""");
            Assert.Matches($"^email: {email[..15]}.*, externalId: {externalId[..4]}.*corp=s-1.*roles: ", $"{data["detail"]}");
        }
    }
}
