using AuthServer.Storage;
using AuthServer.Storage.Entities;

namespace AuthServer.Tests.Storage;

public sealed class PruningTests
{
    [Fact]
    public async Task Under_steady_use_the_tables_stop_growing()
    {
        await using var server = await TestServer.StartAsync("Captcha:Mode=AfterFailures");
        await server.AddUserAsync();
        List<string> sizes = [];

        for (var round = 0; round < 9; round++)
        {
            server.Clock.Advance(TimeSpan.FromDays(20));
            var (id, answer) = await server.SolveCaptchaAsync();
            var session = await server.Http.SignInAsync(more: [$"captcha_id={id}", $"captcha_answer={answer}"]);
            var refreshed = await server.Http.RefreshAsync(session.RefreshToken);
            await server.Http.SignInAsync("nobody");
            await server.Http.FormAsync("/connect/revocation", "client_id=spa", $"token={refreshed.AccessToken}");

            await server.Get<PruneJob>().RunAsync();

            (await server.Http.RefreshAsync(refreshed.RefreshToken)).Expect(200);
            sizes.Add(string.Join(' ',
                await server.CountAsync(db => db.Sessions), await server.CountAsync(db => db.LegacyRefreshTokens),
                await server.CountAsync(db => db.SpentNonces), await server.CountAsync(db => db.FailedAttempts),
                await server.CountAsync(db => db.Changes.Where(change => change.Kind == ChangeKind.Token)),
                await server.CountAsync(db => db.AuditEntries.Where(entry => entry.ClientId != null))));
        }

        // Three audit entries a round, and five rounds within 90 days.
        Assert.All(sizes[4..], size => Assert.Equal("1 0 1 1 1 15", size));
    }

    [Fact]
    public async Task Sign_ins_go_on_while_a_backlog_is_pruned()
    {
        await using var server = await TestServer.StartAsync();
        await server.AddUserAsync();
        using var stop = new CancellationTokenSource();
        PruneBatch endless = (_, limit) => Task.FromResult(limit);

        var pruning = new PruneJob(server.Get<Database>(), [endless], server.Get<ClockJumpDetector>()).RunAsync(stop.Token);

        (await server.Http.SignInAsync()).Expect(200);
        Assert.False(pruning.IsCompleted);
        await stop.CancelAsync();
        await pruning;
    }
}
