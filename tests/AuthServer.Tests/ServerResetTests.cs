using System.Text.Json;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests;

/// <summary>Most tests borrow their server, and rely on getting it as a first start would leave it.</summary>
public sealed class ServerResetTests
{
    [Fact]
    public async Task Server_that_is_reset_stores_what_a_first_start_does_and_remembers_nothing()
    {
        string[] settings = ["Clients:machine:Tier=3", "Apis:stock:Scopes=read"];
        await using var fresh = await TestServer.StartAsync(settings);
        await using var used = await TestServer.StartAsync("Clients:kiosk:Grants=password", "Apis:orders:Scopes=order");
        await used.AddRoleAsync("crew");
        await used.AddUserAsync(roles: "crew");
        var user = await used.AsUserAsync();
        var admin = await used.AdminAsync();
        (await admin.PostAsync("/api/v1/clients", new { id = "tv", accessLifetime = "12:00:00" })).Expect(201);
        (await admin.PatchAsync("/api/v1/settings", new { captcha = new { mode = "Always" } })).Expect(200);
        (await admin.PostAsync("/api/v1/keys/rotate")).Expect(200);

        Assert.True(await ServerReset.TryEmptyAsync(used));
        await ServerReset.SeedAsync(used, settings);

        Assert.Equal(await DescribeAsync(fresh), await DescribeAsync(used));
        (await user.GetAsync("/api/v1/me")).Expect(401);
        (await used.Http.SignInAsync(client: "kiosk")).Expect(401, "invalid_client");
        (await used.Http.SignInAsync()).Expect(400, "invalid_credentials");
        Assert.Equal("tier3 tier4", (await used.Http.MachineTokenAsync())["scope"]);
    }

    /// <summary>The size of each table, the server's state but for what is its own, and the scopes that it announces.</summary>
    private static async Task<List<string>> DescribeAsync(TestServer server)
    {
        var tables = await server.ReadAsync(db => Task.FromResult(db.Model.GetRelationalModel().Tables.ToList()));
        var state = await server.ReadAsync(db => db.ServerState.SingleAsync());
        (state.Position, state.MasterKeyCheck) = (0, []);
        var discovery = await server.Http.GetAsync("/.well-known/openid-configuration");
        List<string> facts = [JsonSerializer.Serialize(state), discovery["scopes_supported"]];
        foreach (var table in tables)
        {
            facts.Add($"{table.Name}: {await server.Database.ScalarAsync($"SELECT COUNT(*) FROM \"{table.Name}\"")}");
        }

        return facts;
    }
}
