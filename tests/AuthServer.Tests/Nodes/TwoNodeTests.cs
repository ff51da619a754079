using System.Diagnostics;
using AuthServer.Mechanisms.Keys;
using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.Nodes;

/// <summary>Two nodes that share the database and the master key, and nothing else.</summary>
public sealed class TwoNodeTests(ITestOutputHelper output)
{
    [Fact]
    public async Task Captcha_of_one_node_is_spent_once_across_both()
    {
        await using var a = await TestServer.BorrowAsync("Captcha:Mode=Always");
        var nodes = await WithSecondNodeAsync(a);
        var (id, answer) = await a.SolveCaptchaAsync();

        var replies = await Steps.AtOnceAsync(12, i => nodes[i % 2].SignInAsync(more: [$"captcha_id={id}", $"captcha_answer={answer}"]));

        Assert.Equal((1, 11), (replies.Count(reply => reply.Status == 200), replies.Count(reply => reply.Code == "captcha_invalid")));
    }

    [Fact]
    public async Task Refresh_token_is_spent_once_across_both_and_its_reuse_ends_the_session()
    {
        await using var a = await TestServer.BorrowAsync("Tokens:RefreshReuseLeeway=00:00:00");
        var nodes = await WithSecondNodeAsync(a);

        for (var round = 0; round < 5; round++)
        {
            var token = (await a.Http.SignInAsync()).RefreshToken;
            var replies = await Steps.AtOnceAsync(8, i => nodes[i % 2].RefreshAsync(token));

            var winner = Assert.Single(replies, reply => reply.Code != "token_revoked");
            (await nodes[1].RefreshAsync(winner.RefreshToken)).Expect(400, "token_revoked");
        }
    }

    [Fact]
    public async Task Both_together_test_no_more_wrong_passwords_than_allowed()
    {
        await using var a = await TestServer.BorrowAsync();
        var nodes = await WithSecondNodeAsync(a);

        var replies = await Steps.AtOnceAsync(30, i => nodes[i % 2].SignInAsync(password: $"wrong {i}"));

        Assert.Equal((5, 25), (replies.Count(reply => reply.Code == "invalid_credentials"), replies.Count(reply => reply.Status == 429)));
        (await nodes[1].SignInAsync()).Expect(429, "account_locked");
    }

    [Fact]
    public async Task One_time_code_and_user_name_each_have_one_winner()
    {
        await using var a = await TestServer.BorrowAsync("Registration:Enabled=true");
        var nodes = await WithSecondNodeAsync(a);
        var (secret, _) = await a.EnrollAsync(await a.AsUserAsync());
        var challenges = await Steps.AtOnceAsync(4, i => nodes[i % 2].SignInAsync());
        var code = a.NextCode(secret);

        var codes = await Steps.AtOnceAsync(4, i => nodes[(i + 1) % 2].SecondFactorAsync(challenges[i]["mfa_token"], code));
        var names = await Steps.AtOnceAsync(4, i =>
            nodes[i % 2].PostAsync("/register", new { username = "ben", password = TestServer.Password }));

        Assert.Equal([200, 400, 400, 400], codes.Select(reply => reply.Status).Order());
        Assert.Equal([201, 409, 409, 409], names.Select(reply => reply.Status).Order());
    }

    [Fact]
    public async Task No_token_survives_a_race_with_the_disabling_of_its_user()
    {
        await using var a = await TestServer.BorrowAsync();
        var b = (await WithSecondNodeAsync(a))[1];

        for (var round = 0; round < 5; round++)
        {
            var (name, scope) = ($"user{round}", "offline_access account");
            var id = await a.AddUserAsync(name);
            var issued = new List<Reply> { await b.SignInAsync(name, scope: scope) };
            var racers = Task.WhenAll(
                UntilRefusedAsync(issued[0], _ => b.SignInAsync(name, scope: scope)),
                UntilRefusedAsync(issued[0], _ => b.SignInAsync(name, scope: scope)),
                UntilRefusedAsync(issued[0], last => b.RefreshAsync(last.RefreshToken)));
            await Task.Delay(20 + (7 * round));
            await a.ChangeUserAsync(id, new { enabled = false });
            issued.AddRange((await racers).SelectMany(replies => replies));

            // With the user enabled again, only the end of its session keeps a token out.
            await a.ChangeUserAsync(id, new { enabled = true });
            foreach (var tokens in issued)
            {
                (await b.RefreshAsync(tokens.RefreshToken)).Expect(400, "token_revoked");
                (await b.As(tokens.AccessToken).GetAsync("/api/v1/me")).Expect(401, "token_revoked");
            }
        }
    }

    [Fact]
    public async Task Changes_of_clients_settings_and_keys_reach_the_other_node()
    {
        await using var a = await TestServer.StartAsync();
        var b = (await WithSecondNodeAsync(a))[1];
        var admin = await a.AdminAsync();

        var secret = (await admin.PostAsync("/api/v1/clients", new { id = "job", grants = new[] { "client_credentials" } })).Expect(
            201)["secret"];
        await SoonAsync(async () => (await b.MachineTokenAsync("job", secret: secret)).Status == 200);
        (await admin.PatchAsync("/api/v1/clients/job", new { enabled = false })).Expect(200);
        await SoonAsync(async () => (await b.MachineTokenAsync("job", secret: secret)).Status == 401);
        (await admin.PatchAsync("/api/v1/settings", new { captcha = new { mode = "Always" } })).Expect(200);
        await SoonAsync(async () => (await b.SignInAsync()).Code == "captcha_required");
        var key = (await admin.PostAsync("/api/v1/keys/rotate", new { emergency = true })).Items.Each("id").Single();
        await SoonAsync(async () => (string?)Reply.PartOf((await b.MachineTokenAsync()).AccessToken, 0)["kid"] == key);
    }

    [Fact]
    public async Task Follower_that_switches_nodes_at_every_request_misses_nothing()
    {
        await using var a = await TestServer.BorrowAsync();
        var nodes = await WithSecondNodeAsync(a);
        var feedToken = (await a.Http.MachineTokenAsync("api", "revocations")).AccessToken;
        var tokens = await Steps.AtOnceAsync(40, i => nodes[i % 2].MachineTokenAsync());
        var (seen, cursor) = (new List<string>(), "0");

        var revoking = Steps.AtOnceAsync(tokens.Length, i => nodes[i % 2].FormAsync(
            "/connect/revocation", "client_id=machine", $"client_secret={TestServer.Secret}", $"token={tokens[i].AccessToken}"));
        for (var (turn, isLast) = (0, false); !isLast; turn++)
        {
            isLast = revoking.IsCompleted;
            var page = (await nodes[turn % 2].As(feedToken).GetAsync($"/connect/revocations?after={cursor}")).Expect(200);
            seen.AddRange(
                page.Json["revocations"]!
                    .AsArray()
                    .Select(entry => entry!)
                    .Where(entry => (string?)entry["type"] == "token")
                    .Each("value"));
            cursor = page["cursor"];
        }

        Assert.Equal(tokens.Select(token => token.Claims).Each("jti").Order(), seen.Order());
    }

    [Fact]
    public async Task Jobs_that_run_on_both_at_once_do_their_work_once()
    {
        await using var a = await TestServer.StartAsync();
        TestServer[] nodes = [a, await a.AddNodeAsync()];
        await a.AddRowsAsync(
            Enumerable
                .Range(0, 3 * PruneJob.BatchSize)
                .Select(_ => new SpentNonce { Id = Guid.NewGuid(), ExpiresAt = DateTimeOffset.UnixEpoch }));
        a.Clock.Advance(TimeSpan.FromDays(89.5));

        await Task.WhenAll(
            nodes.SelectMany(node =>
                new[] { Task.Run(node.Get<KeyRotation>().AdvanceAsync), Task.Run(() => node.Get<PruneJob>().RunAsync()) }));

        Assert.Equal(["announced", "signing"], (await (await a.AdminAsync()).GetAsync("/api/v1/keys")).Items.Each("stage").Order());
        Assert.Equal(0, await a.ReadAsync(db => db.SpentNonces.CountAsync()));
    }

    private static async Task<Endpoint[]> WithSecondNodeAsync(TestServer first)
    {
        await first.AddUserAsync();
        return [first.Http, (await first.AddNodeAsync()).Http];
    }

    private static async Task<List<Reply>> UntilRefusedAsync(Reply first, Func<Reply, Task<Reply>> next)
    {
        List<Reply> granted = [];
        var reply = first;
        while ((reply = await next(reply)).Status == 200)
        {
            granted.Add(reply);
        }

        reply.Expect(400);
        return granted;
    }

    /// <summary>A node reads the log five times a second. The time is reported, and not judged on a busy machine.</summary>
    private async Task SoonAsync(Func<Task<bool>> condition)
    {
        var watch = Stopwatch.StartNew();
        await Eventually.TrueAsync(condition);
        output.WriteLine($"In force on the other node after {watch.ElapsedMilliseconds} ms.");
    }
}
