using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Deliveries;
using AuthServer.Tests.Mechanisms.Messaging;
using AuthServer.Tests.Mechanisms.Webhooks;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.EntryPoints.Console;

public sealed class OutboxBrowserTests
{
    [Fact]
    public async Task Administrator_adds_a_webhook_tests_it_sees_why_events_failed_and_sends_them_again()
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var receiver = await Listener.StartAsync();
        await using var server = await TestServer.BorrowAsync();
        await browser.ManageAsync(server, "/console/webhooks");

        await browser.FollowAsync("New webhook");
        await browser.FillAsync("Id", "crm");
        await browser.FillAsync("Address", receiver.Address);
        await browser.FillAsync("Events", "user.created\nuser.delete");
        await browser.InspectAsync("user.created, user.updated, user.deleted");
        await browser.PressAsync("Create webhook");
        await browser.SeesAsync("Did you mean user.deleted?");
        await browser.InspectAsync("It is not shown again");
        await browser.SeesAsync("whsec_");
        await browser.FollowAsync("Done");
        await browser.InspectAsync("keep the stored one");

        receiver.Status = 410;
        await browser.FollowAsync("Send a test");
        await browser.PressAsync("Send");
        await browser.InspectAsync("The test failed");
        Assert.Equal("outbox.tested", $"{(await receiver.NextAsync()).Json()["type"]}");
        var answers = new TaskCompletionSource();
        receiver.Hold = answers.Task;
        await (await server.AdminAsync()).AddUsersAsync(3);
        var refused = await receiver.NextAsync(3);
        answers.SetResult();
        await server.HoldsAsync(3, row => row.State == DeliveryState.Failed && row.ClaimedUntil == null);

        receiver.Status = 200;
        await browser.FollowAsync("Cancel");
        await browser.InspectAsync("Enable it under Webhooks");
        await browser.SeesAsync("It answered with status 410");
        await browser.FollowAsync("Overview");
        await browser.SeesAsync("A webhook was disabled: crm");
        await browser.Page.GotoAsync($"{server.Address}/console/webhooks");
        await browser.InspectAsync("Unknown event");
        await browser.FollowAsync("crm");
        await browser.InspectAsync("wants no more events");
        await browser.FollowAsync("Enable");
        await browser.PressAsync("Enable webhook");
        await browser.FollowAsync("Outbox");
        await browser.InspectAsync("Failed for webhook:crm");
        await browser.Button("Send again").First.ClickAsync();
        await browser.SeesAsync("2 failed");
        await browser.PressAsync("Send all again");

        Assert.Equal(refused.Select(Hooks.Id).Order(), (await receiver.NextAsync(3)).Select(Hooks.Id).Order());
        await server.HoldsAsync(0);
    }

    [Fact]
    public async Task Waiting_mail_is_listed_without_its_link_and_can_be_sent_now_and_a_test_says_what_is_wrong()
    {
        await using var mail = new MailServer();
        await using var server = await TestServer.StartAsync(mail.Settings);
        await server.AddUserAsync("root", 1, null, "admin");
        var visit = await Visit.SignedInAsync(server, "root");
        await InvitationTests.InviteAsync(server);
        await server.HoldsAsync(1, row => row.Cause != null);

        await visit.GoAsync("/console/outbox/test");
        (await visit.SubmitAsync("to=ann@example.com")).Shows("Send a test", "cannot be reached");
        (await visit.SubmitAsync("to=+15550100")).Shows("Send a test", "Set Messaging:Sms");
        (await visit.SubmitAsync("to=webhook:none")).Shows("Send a test", "no such webhook");
        (await visit.SubmitAsync("to=nobody")).Shows("Send a test", "Give an e-mail address");
        (await visit.GoAsync("/console/outbox?receiver=%00")).Last.Expect(400);
        Assert.DoesNotContain("/invitation", (await visit.GoAsync("/console/outbox")).Shows("Outbox", "cannot be reached").Last.Text);

        // With no sender, no try is under way that would set another time.
        await server.RestartAsync("Messaging:Smtp:Host=", "Messaging:Smtp:From=");
        var later = server.Clock.GetUtcNow().AddDays(1);
        await server.Get<Database>().WriteAsync(tx => tx.Db.Deliveries.ExecuteUpdateAsync(set => set.SetProperty(row => row.DueAt, later)));
        await server.RestartAsync();
        mail.Start();
        var id = await server.ReadAsync(db => db.Deliveries.Select(row => row.Id).SingleAsync());
        (await visit.SubmitAsync($"id={id}")).Shows("Outbox", "on its way again");
        Assert.StartsWith("/invitation", await mail.NextLinkAsync());

        (await (await visit.GoAsync("/console/outbox/test")).SubmitAsync("to=ann@example.com")).Shows("Outbox", "The test was accepted");
        Assert.StartsWith("A test from", (await mail.NextAsync()).Subject);
    }
}
