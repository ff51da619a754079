using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;
using AuthServer.Tests.Mechanisms.Webhooks;
using AuthServer.Tests.Nodes;

namespace AuthServer.Tests.Mechanisms.Deliveries;

/// <summary>
/// A real process is killed while some of its deliveries are under way and the rest have not been tried. The other node runs in
/// this process, so that its clock can be moved past the dead one's claims.
/// </summary>
[RunsOnce, Slow]
public sealed class KilledNodeTests
{
    private const int Events = 50;
    private const int AtOnce = 16;

    [Fact]
    public async Task Next_start_on_sqlite_delivers_everything() => await KillAsync(TestDatabase.Sqlite(), hasPeer: false);

    [Fact]
    public async Task Other_node_on_postgresql_delivers_everything()
    {
        await using var postgres = await OwnPostgres.CreateAsync();

        await KillAsync(await postgres.CreateDatabaseAsync(), hasPeer: true);
    }

    private static async Task KillAsync(TestDatabase database, bool hasPeer)
    {
        await using var mail = new MailServer();
        await using var receiver = await Listener.StartAsync();
        var release = new TaskCompletionSource();
        (receiver.Status, receiver.Hold) = (503, release.Task);
        string[] settings = [.. receiver.Settings("user.created"), .. mail.Settings];
        await using var survivor = await TestServer.StartAsync(database, settings);
        await (hasPeer ? Task.CompletedTask : survivor.StopAsync());
        await using var victim = await ServerProcess.StartAsync(database, [.. settings, $"Issuer={survivor.Address}"]);
        var admin = victim.Http.As((await victim.Http.MachineTokenAsync("root", "admin")).AccessToken);

        var names = await admin.AddUsersAsync(Events);
        var invited = (await admin.PostAsync(Steps.Users, new { username = "bo", email = "bo@example.com" })).Expect(201)["id"];
        (await admin.PostAsync($"{Steps.Users}/{invited}/invitation")).Expect(200);
        var underWay = await receiver.NextAsync(hasPeer ? 2 * AtOnce : AtOnce);
        await victim.KillAsync();

        receiver.Status = 200;
        release.SetResult();
        mail.Start();
        await (hasPeer ? Task.CompletedTask : survivor.RestartAsync());
        await survivor.DrainAsync();

        var taken = (await receiver.NextAsync(receiver.Unread)).FindAll(call => call.AnsweredWith == 200).DistinctBy(Hooks.Id).ToList();
        Assert.Equal(names.Append("bo").Order(), taken.Select(Hooks.Username).Order());
        Assert.Empty(underWay.Select(Hooks.Id).Except(taken.Select(Hooks.Id)));
        (await new Visit(survivor).GoAsync(await mail.NextLinkAsync())).Shows("Welcome");
    }
}
