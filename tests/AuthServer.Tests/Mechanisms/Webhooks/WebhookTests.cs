using System.Text;
using System.Text.Json.Nodes;
using AuthServer.Guard;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage.Entities;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.Mechanisms.Webhooks;

public sealed class WebhookTests
{
    [Fact]
    public async Task Reference_library_verifies_our_calls_and_refuses_a_changed_one()
    {
        await using var receiver = await Listener.StartAsync();
        await using var server = await TestServer.StartAsync();
        var admin = await server.AdminAsync();
        var fields = new { id = "crm", url = receiver.Address, events = new[] { "user.*" } };
        var secret = (await admin.PostAsync(Hooks.Path, fields)).Expect(201)["secret"];

        var id = await server.AddUserAsync("张伟");
        var created = await receiver.NextAsync();
        (await admin.PatchAsync($"{Hooks.Path}/crm", new { secret = Hooks.Secret })).Expect(200);
        await server.ChangeUserAsync(id, new { displayName = $"\"<{new string('é', 250)}>" });
        var updated = await receiver.NextAsync();

        var results = await Testing.Node.RunAsync("verify-webhooks.mjs", new[]
        {
            new { secret, created.Body, created.Headers },
            new { secret = Hooks.Secret, updated.Body, updated.Headers },
            new { secret, updated.Body, updated.Headers },
            new { secret, Body = created.Body.Replace("created", "deleted"), created.Headers },
        });
        Assert.Equal("张伟", results[0].GetProperty("payload").GetProperty("data").GetProperty("username").GetString());
        Assert.Equal("user.updated", results[1].GetProperty("payload").GetProperty("type").GetString());
        Assert.Equal("No matching signature found", results[2].GetProperty("refusal").GetString());
        Assert.Equal("No matching signature found", results[3].GetProperty("refusal").GetString());
    }

    [Fact]
    public async Task Event_is_the_audit_entry_and_goes_under_one_id_to_those_who_want_it()
    {
        await using var crm = await Listener.StartAsync();
        await using var siem = await Listener.StartAsync();
        await using var server = await TestServer.BorrowAsync(
            [.. crm.Settings("user.created"), .. siem.Settings("user.*,sign_in", "siem")]);
        var admin = await server.AdminAsync();

        await server.AddUserAsync();
        var (one, other) = (await crm.NextAsync(), await siem.NextAsync());
        (await admin.PostAsync(Steps.Users, new { username = "ann" })).Expect(409);
        await server.AddRoleAsync("guest");
        await server.Http.SignInAsync(password: "wrong");
        var refusal = await siem.NextAsync();

        var entry = (await admin.GetAsync("/api/v1/audit?kind=user.created")).Items.Single();
        var expected = new JsonObject { ["type"] = "user.created", ["timestamp"] = $"{entry["time"]}", ["data"] = entry.DeepClone() };
        Assert.True(JsonNode.DeepEquals(expected, one.Json()), one.Body);
        Assert.Equal((one.Id(), one.Body), (other.Id(), other.Body));
        Assert.Equal("application/json", one.Headers["Content-Type"]);
        Assert.NotEqual(one.Id(), refusal.Id());
        Assert.Equal("failure", $"{refusal.Json()["data"]!["outcome"]}");
        await server.HoldsAsync(0);
        Assert.Equal((0, 0), (crm.Unread, siem.Unread));
    }

    [Fact]
    public async Task What_a_command_does_is_delivered_by_the_server()
    {
        await using var receiver = await Listener.StartAsync();
        await using var server = await TestServer.StartAsync(receiver.Settings("client.created"));
        await server.HoldsAsync(0);
        await receiver.NextAsync(receiver.Unread);

        var (exitCode, _, error) = await Cli.RunAsync(server.Database, ["clients", "create", "job"]);

        Assert.True(exitCode == 0, error);
        Assert.Equal("command-line", $"{(await receiver.NextAsync()).Json()["data"]!["actor"]}");
    }

    [Fact]
    public async Task Redirect_is_a_failure_410_is_the_end_and_deleting_drops_what_waits()
    {
        await using var receiver = await Listener.StartAsync();
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        (await admin.PostAsync(Hooks.Path, new { id = "crm", url = $"{receiver.Address}/in", events = new[] { "user.*" } })).Expect(201);

        receiver.Status = 410;
        await server.AddUserAsync();
        await server.HoldsAsync(1, row => row.State == DeliveryState.Failed && row.ClaimedUntil == null);
        receiver.Status = 307;
        (await admin.PatchAsync($"{Hooks.Path}/crm", new { enabled = true })).Expect(200);
        await server.AddUserAsync("bob");
        await server.HoldsAsync(1, row => row.State == DeliveryState.Waiting && row.Cause!.Contains("redirects are not followed"));
        (await admin.DeleteAsync($"{Hooks.Path}/crm")).Expect(204);

        Assert.Equal(0, await server.CountAsync(db => db.Deliveries));
        Assert.All(await receiver.NextAsync(receiver.Unread), call => Assert.Equal("/in", call.Path));
    }

    [Fact]
    public async Task Secret_is_shown_once_and_stored_encrypted_and_writing_needs_the_right_to_read_the_audit_log()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        await server.AddRoleAsync("operator", Permission.WebhooksRead, Permission.WebhooksWrite);
        await server.AddUserAsync("ann", 1, null, "operator");
        var ann = await server.AsUserAsync(scope: "admin");

        var secret = (await admin.PostAsync(Hooks.Path, Hooks.Silent("crm"))).Expect(201)["secret"];

        var stored = await server.ReadAsync(db => db.Webhooks.Select(webhook => webhook.Secret).SingleAsync());
        Assert.DoesNotContain(secret[6..], Encoding.Latin1.GetString(stored));
        Assert.DoesNotContain("whsec_", (await ann.GetAsync($"{Hooks.Path}/crm")).Expect(200).Text);
        Assert.DoesNotContain("whsec_", (await admin.PatchAsync($"{Hooks.Path}/crm", new { secret = Hooks.Secret })).Expect(200).Text);
        Assert.DoesNotContain("whsec_", (await admin.GetAsync("/api/v1/audit")).Text);
        (await ann.PostAsync(Hooks.Path, Hooks.Silent("own"))).Expect(403, "insufficient_permission");
        (await ann.PatchAsync($"{Hooks.Path}/crm", new { url = "https://own.invalid" })).Expect(403, "insufficient_permission");
        (await ann.DeleteAsync($"{Hooks.Path}/crm")).Expect(204);
    }

    [Fact]
    public async Task Bad_field_is_named()
    {
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        (await admin.PostAsync(Hooks.Path, Hooks.Silent("crm"))).Expect(201);
        (string Field, object? Value)[] mistakes =
        [
            ("url", "http://crm.invalid"), ("url", "https://user:password@crm.invalid"), ("url", "/events"), ("url", null),
            ("url", $"https://crm.invalid/{new string('a', 2048)}"), ("secret", "whsec_c2hvcnQ="), ("secret", Hooks.Secret[6..]),
            ("secret", $"whsec_{new string('!', 40)}"), ("secret", null), ("events", Array.Empty<string>()), ("events", null),
            ("events", new[] { "*.created" }), ("events", new string?[] { null }), ("events", Enumerable.Repeat("sign_in", 101)),
        ];

        foreach (var (field, value) in mistakes)
        {
            var refusal = await admin.PatchAsync($"{Hooks.Path}/crm", new Dictionary<string, object?> { [field] = value });
            Assert.NotNull(refusal.Expect(400, "validation_failed").Json["errors"]![field]);
        }
    }

    [Theory]
    [InlineData("Url", "http://crm.invalid")]
    [InlineData("Secret", "")]
    [InlineData("Events", "User Created")]
    public async Task Bad_setting_stops_the_start(string key, string value)
    {
        string[] good = ["Webhooks:crm:Url=https://crm.invalid", $"Webhooks:crm:Secret={Hooks.Secret}", "Webhooks:crm:Events=never"];

        var refusal = await Assert.ThrowsAsync<SettingException>(() => TestServer.StartAsync([.. good, $"Webhooks:crm:{key}={value}"]));

        Assert.StartsWith($"Webhooks:crm:{key} needs mending", refusal.Message);
    }
}
