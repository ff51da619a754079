using AuthServer.Mechanisms.Outbound;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;
using AuthServer.Tests.Mechanisms.Webhooks;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.Mechanisms.Deliveries;

public sealed class RetryAfterTests
{
    [Fact]
    public async Task Every_http_receiver_gets_the_pause_that_it_asks_for()
    {
        await using var receiver = await Listener.StartAsync();
        (receiver.Status, receiver.RetryAfter) = (429, "400");
        await using var server = await TestServer.StartAsync(
        [
            .. receiver.Settings("user.created"), .. App.Mail.Settings(), $"Clients:mail:BackchannelLogoutUri={receiver.Address}/logout",
            $"Messaging:Sms:Url={receiver.Address}/sms", $"Messaging:Sms:Secret={TestServer.Secret}", "Messaging:Smtp:Host=127.0.0.1",
            "Messaging:Smtp:From=auth@example.com", $"Messaging:Smtp:OAuth:TokenUrl={receiver.Address}/token",
            "Messaging:Smtp:OAuth:ClientId=mailer", $"Messaging:Smtp:OAuth:ClientSecret={TestServer.Secret}",
            "Messaging:Smtp:OAuth:Scope=mail",
        ]);
        var id = await server.AddUserAsync(email: CodeFlows.Address);
        await server.ChangeUserAsync(id, new { phone = CodeFlows.Number, phoneConfirmed = true, emailConfirmed = true });
        var visit = await Visit.SignedInAsync(server);

        await visit.GoAsync(App.Mail.LogOut((await App.Mail.EnterAsync(server, visit))["id_token"]));
        (await server.Http.AskAsync("signIn", CodeFlows.Number)).Expect(202);
        (await server.Http.AskAsync("signIn")).Expect(202);

        await server.HoldsAsync(4, row => row.Cause != null);
        var put = await server.ReadAsync(db => db.Deliveries.OrderBy(row => row.Receiver).ToListAsync());
        Assert.Equal(["email", "logout:mail", "sms", "webhook:crm"], put.Select(row => row.Receiver));
        Assert.All(put, row => Assert.InRange(row.DueAt, row.CreatedAt.AddSeconds(399), server.Clock.GetUtcNow().AddSeconds(401)));
    }

    [Fact]
    public async Task Pause_holds_back_an_event_for_at_most_an_hour_and_other_events_for_a_minute()
    {
        await using var busy = await Listener.StartAsync();
        await using var idle = await Listener.StartAsync();
        (busy.Status, busy.RetryAfter) = (503, "2000000000");
        await using var server = await TestServer.BorrowAsync([.. busy.Settings("user.created"), .. idle.Settings("user.created", "idle")]);
        await server.AddUserAsync("first");
        await server.HoldsAsync(1, row => row.Cause != null);

        busy.Status = 200;
        await server.AddUserAsync("second");
        await idle.NextAsync(2);
        await server.HoldsAsync(2);
        Assert.Equal("first", (await busy.NextAsync(busy.Unread)).Single().Username());

        server.Clock.Advance(TimeSpan.FromMinutes(1));
        Assert.Equal("second", (await busy.NextAsync()).Username());
        await server.HoldsAsync(1);
        server.Clock.Advance(TimeSpan.FromMinutes(59));
        Assert.Equal("first", (await busy.NextAsync()).Username());
    }

    [Theory]
    [InlineData("120", 120)]
    [InlineData("Sat, 01 Jan 2000 00:05:00 GMT", 300)]
    [InlineData("soon", null)]
    [InlineData("-5", null)]
    public void Header_is_seconds_or_a_date_by_the_receivers_own_clock(string header, int? seconds)
    {
        using var response = new HttpResponseMessage { Headers = { Date = new DateTimeOffset(2000, 1, 1, 0, 0, 0, TimeSpan.Zero) } };
        response.Headers.TryAddWithoutValidation("Retry-After", header);

        Assert.Equal(seconds, (int?)response.RetryAfter(TimeProvider.System)?.TotalSeconds);
    }
}
