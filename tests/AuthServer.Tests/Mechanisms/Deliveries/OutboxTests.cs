using System.Text;
using AuthServer.Guard;
using AuthServer.Mechanisms.Deliveries;
using AuthServer.Mechanisms.Messaging;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Primitives;
using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;
using AuthServer.Tests.Mechanisms.Webhooks;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace AuthServer.Tests.Mechanisms.Deliveries;

public sealed class OutboxTests
{
    private const string Created = "user.created";

    [Fact]
    public async Task Receiver_that_is_down_for_an_hour_is_spared_and_then_gets_everything_under_the_same_ids()
    {
        await using var receiver = await Listener.StartAsync();
        await using var server = await TestServer.BorrowAsync(receiver.Settings(Created));
        receiver.Status = 503;
        List<string> names = [];
        List<Heard> refused = [];

        for (var minute = 0; minute < 60; minute += 5)
        {
            names.AddRange(await (await server.AdminAsync()).AddUsersAsync(10, $"minute{minute}-"));
            server.Clock.Advance(TimeSpan.FromMinutes(5));
            refused.AddRange(await server.NextCallsAsync(receiver));
        }

        await server.HoldsAsync(names.Count, row => row.State == DeliveryState.Waiting);
        receiver.Status = 200;
        await server.DrainAsync();

        var calls = await receiver.NextAsync(receiver.Unread);
        refused.AddRange(calls.Where(call => call.AnsweredWith == 503));
        var taken = calls.FindAll(call => call.AnsweredWith == 200);
        Assert.Equal(names.Order(), taken.Select(Hooks.Username).Order());
        Assert.All(refused, call => Assert.Equal(call.Body, taken.Single(later => later.Id() == call.Id()).Body));
        Assert.InRange(refused.Count, 12, names.Count / 2);
    }

    [Fact]
    public async Task Pause_doubles_up_to_a_quarter_of_an_hour_and_after_three_days_it_is_given_up_and_at_last_pruned()
    {
        await using var receiver = await Listener.StartAsync();
        await using var server = await TestServer.BorrowAsync(receiver.Settings(Created));
        receiver.Status = 500;
        var triedAfter = Dates.Storable(server.Clock.GetUtcNow());
        await server.AddUserAsync();

        for (var round = 0; round < 3; round++)
        {
            var cause = $"status {receiver.Status}";
            Delivery? failed = null;
            await Eventually.TrueAsync(async () => null != (failed = await server.ReadAsync(db =>
                db.Deliveries.SingleOrDefaultAsync(row => row.ClaimedUntil == null && row.Cause!.Contains(cause)))));

            // The clock also runs by itself, so a slow machine may have seen a further try.
            var (dueAt, pause) = (failed!.DueAt, 5 << (failed.Tries - 1));
            Assert.InRange(dueAt, triedAfter.AddSeconds(pause), server.Clock.GetUtcNow().AddSeconds(pause));
            triedAfter = dueAt;
            receiver.Status++;
            server.Clock.Advance(TimeSpan.FromSeconds(pause));
        }

        Assert.Equal(TimeSpan.FromMinutes(15), Backoff.After(5000, TimeSpan.FromSeconds(5), TimeSpan.FromMinutes(15)));
        server.Clock.Advance(TimeSpan.FromDays(3));
        await server.HoldsAsync(1, row => row.State == DeliveryState.Failed && row.Cause!.Contains("status 503"));
        server.Clock.Advance(TimeSpan.FromDays(8));
        await server.Get<PruneJob>().RunAsync(TestContext.Current.CancellationToken);
        await server.HoldsAsync(0);
    }

    [Fact]
    public async Task Receiver_that_hangs_holds_up_neither_another_nor_the_mail()
    {
        await using var slow = await Listener.StartAsync();
        await using var quick = await Listener.StartAsync();
        await using var mail = MailServer.Started();
        var release = new TaskCompletionSource();
        slow.Hold = release.Task;
        string[] settings = [.. slow.Settings(Created, "a-slow"), .. quick.Settings(Created, "quick"), .. mail.Settings];
        await using var server = (await CodeFlows.StartAsync(settings)).Server;

        await (await server.AdminAsync()).AddUsersAsync(39);

        Assert.Equal(40, (await quick.NextAsync(40)).DistinctBy(Hooks.Id).Count());
        (await server.Http.PasswordlessAsync(await server.MailedCodeAsync(mail, "signIn"))).Expect(200);
        await server.HoldsAsync(40);
        Assert.True(await server.ReadAsync(db => db.Deliveries.AnyAsync(row => row.Tries == 0)));
        release.SetResult();
    }

    [Fact]
    public async Task Two_nodes_deliver_each_event_once()
    {
        await using var receiver = await Listener.StartAsync();
        await using var one = await TestServer.BorrowAsync(receiver.Settings(Created));
        var other = await one.AddNodeAsync();

        var names = await Task.WhenAll((await one.AdminAsync()).AddUsersAsync(40, "a"), (await other.AdminAsync()).AddUsersAsync(40, "b"));

        await one.HoldsAsync(0);
        Assert.Equal(names.SelectMany(some => some).Order(), (await receiver.NextAsync(receiver.Unread)).Select(Hooks.Username).Order());
    }

    [Fact]
    public async Task Code_waits_encrypted_through_a_restart_and_is_dropped_when_it_expires()
    {
        await using var mail = new MailServer();
        await using var server = (await CodeFlows.StartAsync(mail.Settings)).Server;
        (await server.Http.AskAsync("signIn")).Expect(202);
        await server.HoldsAsync(1, row => row.Receiver == "email" && row.Cause != null);

        server.Clock.Advance(TimeSpan.FromMinutes(10));
        await server.HoldsAsync(1, row => row.State == DeliveryState.Failed && row.Content == null && row.Cause!.Contains("be reached"));
        (await server.Http.AskAsync("signIn")).Expect(202);
        await server.HoldsAsync(1, row => row.Receiver == "email" && row.Content != null);
        var waiting = await server.ReadAsync(db => db.Deliveries.SingleAsync(row => row.Content != null));
        await server.RestartAsync();
        mail.Start();

        var code = await mail.NextCodeAsync();
        Assert.DoesNotContain(code, waiting.About + Encoding.Latin1.GetString(waiting.Content!));
        (await server.Http.PasswordlessAsync(code)).Expect(200);
        Assert.Equal(0, mail.Unread);
    }

    [Fact]
    public async Task Link_is_dropped_at_its_time_even_where_no_node_can_send_it()
    {
        await using var mail = new MailServer();
        await using var server = await TestServer.StartAsync(mail.Settings);
        await InvitationTests.InviteAsync(server);
        await server.RestartAsync("Messaging:Smtp:Host=", "Messaging:Smtp:From=");

        server.Clock.Advance(TimeSpan.FromDays(3));
        await server.Get<OutboxCleanup>().RunAsync(TestContext.Current.CancellationToken);

        var dropped = await server.ReadAsync(db => db.Deliveries.SingleAsync());
        Assert.Equal((DeliveryState.Failed, null), (dropped.State, dropped.Content));
    }

    [Fact]
    public async Task Request_for_a_code_does_the_same_work_whether_or_not_there_is_an_account()
    {
        await using var mail = MailServer.Started();
        await using var server = (await CodeFlows.StartAsync(mail.Settings)).Server;
        await server.Services.GetServices<IHostedService>().OfType<OutboxDispatcher>().Single().StopAsync(
            TestContext.Current.CancellationToken);

        (await server.Http.AskAsync("signIn")).Expect(202);
        (await server.Http.AskAsync("signIn", "not@example.com")).Expect(202);

        var rows = await server.ReadAsync(db => db.Deliveries.ToListAsync());
        Assert.Equal([("codes", "SignIn by Email"), ("codes", "SignIn by Email")], rows.Select(row => (row.Receiver, row.About)));
        Assert.Equal(0, await server.CountAsync(db => db.SentCodes.Where(code => code.Hash != null)));
        await server.RestartAsync();
        await server.HoldsAsync(0);
        Assert.Equal(CodeFlows.Address, (await mail.NextAsync()).To.ToString());
        Assert.Equal(0, mail.Unread);
    }

    [Fact]
    public async Task Past_the_limit_the_oldest_are_dropped()
    {
        await using var receiver = await Listener.StartAsync();
        await using var server = await TestServer.StartAsync([.. receiver.Settings(Created), "Outbox:MaxPerReceiver=3"]);
        receiver.Status = 503;
        var names = await (await server.AdminAsync()).AddUsersAsync(8);

        await server.Get<OutboxCleanup>().RunAsync(TestContext.Current.CancellationToken);
        await server.LogsAsync("to webhook:crm were dropped");
        await server.RestartAsync();
        receiver.Status = 200;
        await server.DrainAsync();

        var taken = (await receiver.NextAsync(receiver.Unread)).Where(call => call.AnsweredWith == 200);
        Assert.Equal(names[^3..], taken.Select(Hooks.Username).Order());
    }

    [Fact]
    public async Task Message_is_sent_only_if_its_cause_is_committed_and_may_have_html()
    {
        await using var mail = MailServer.Borrow();
        await using var server = await TestServer.BorrowAsync(mail.Settings);
        Task PostAsync(string subject, Result<bool> outcome) => server.Get<Database>().WriteOrRollBackAsync(async tx =>
        {
            server.Get<Outbox>().Post(tx, Medium.Email, new(CodeFlows.Address, subject, "Text", "<p>HTML</p>"));
            await tx.Db.SaveChangesAsync();
            return outcome;
        });

        await PostAsync("Rolled back", Problem.Conflict("No."));
        await PostAsync("Committed", true);

        await server.HoldsAsync(0);
        var sent = await mail.NextAsync();
        Assert.Equal(("Committed", "multipart/alternative"), (sent.Subject, sent.Body!.ContentType.MimeType));
        Assert.Equal(("Text", "<p>HTML</p>", 0), (sent.TextBody!.Trim(), sent.HtmlBody!.Trim(), mail.Unread));
    }

    [Fact]
    public async Task Code_goes_ahead_of_a_backlog()
    {
        await using var mail = MailServer.Started();
        await using var server = await TestServer.StartAsync(mail.Settings);

        await server.Get<Database>().WriteAsync(tx =>
        {
            for (var sent = 0; sent < 30; sent++)
            {
                server.Get<Outbox>().Post(tx, Medium.Email, new(CodeFlows.Address, "Invitation", ""), tx.Now.AddDays(3));
            }

            server.Get<Outbox>().Post(tx, Medium.Email, new(CodeFlows.Address, "Code", ""), tx.Now.AddMinutes(10));
            return Task.CompletedTask;
        });

        var overtaken = 0;
        while ((await mail.NextAsync()).Subject != "Code")
        {
            overtaken++;
        }

        Assert.InRange(overtaken, 0, 20);
    }

    [Fact]
    public async Task Send_now_leaves_a_try_that_is_under_way_to_its_node()
    {
        await using var receiver = await Listener.StartAsync();
        var release = new TaskCompletionSource();
        receiver.Hold = release.Task;
        await using var server = await TestServer.BorrowAsync(receiver.Settings(Created));
        await server.AddUserAsync();
        await server.HoldsAsync(1, row => row.ClaimedUntil != null);
        var id = await server.ReadAsync(db => db.Deliveries.Select(row => row.Id).SingleAsync());

        Assert.Null(await server.Get<OutboxAdministration>().ResendAsync(Actor.Server, id));

        await server.HoldsAsync(1, row => row.DueAt == row.ClaimedUntil);
        release.SetResult();
    }

    [Theory]
    [InlineData("554 Relay access denied")]
    [InlineData("550 5.7.60 Not allowed to send as this sender")]
    public async Task Mail_outlasts_a_server_that_refuses_everything(string answer)
    {
        using var mail = new ScriptedMailServer(SmtpSecurity.None) { Answers = { ["RCPT"] = answer } };
        await using var server = await TestServer.StartAsync(mail.Settings);
        await InvitationTests.InviteAsync(server);

        for (var tries = 1; tries <= 4; tries++)
        {
            await server.HoldsAsync(1, row => row.Tries >= tries && row.ClaimedUntil == null && row.State == DeliveryState.Waiting);
            server.Clock.Advance(TimeSpan.FromMinutes(15));
        }
    }

    [Fact]
    public async Task Recipient_that_the_mail_server_refuses_is_given_up_after_three_tries()
    {
        using var mail = new ScriptedMailServer(SmtpSecurity.None) { Answers = { ["RCPT"] = "550 No such user" } };
        await using var server = await TestServer.StartAsync(mail.Settings);

        await InvitationTests.InviteAsync(server);

        await server.DrainAsync();
        await server.HoldsAsync(1, row => row.Tries == 3 && row.Content == null && row.Cause!.Contains("550 No such user"));
    }
}
