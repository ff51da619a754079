using AuthServer.Flows.Diagnostics;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Tests.Flows.Diagnostics;

public sealed class OverviewTests
{
    [Fact]
    public async Task Sign_ins_are_counted_by_hour_and_by_day()
    {
        await using var server = await TestServer.StartAsync();
        await server.AddUserAsync();
        server.Clock.Advance(TimeSpan.FromDays(1.5) - server.Clock.GetUtcNow().TimeOfDay);
        await server.Http.SignInAsync();
        server.Clock.Advance(TimeSpan.FromDays(1));
        Assert.Equal(0, (await server.Get<SignInHistory>().ReadAsync(Actor.Server, Period.Day)).Value[^1].Failed);
        await server.Http.SignInAsync(password: "wrong");
        server.Clock.Advance(TimeSpan.FromHours(2));
        await server.Http.SignInAsync();
        await server.AddUserAsync("bo");

        var hours = (await server.Get<SignInHistory>().ReadAsync(Actor.Server, Period.Day)).Value;
        var days = (await server.Get<SignInHistory>().ReadAsync(Actor.Server, Period.Month)).Value;

        Assert.Equal([.. Enumerable.Repeat((0, 0), 21), (0, 1), (0, 0), (1, 0)], hours.Select(hour => (hour.Succeeded, hour.Failed)));
        Assert.Equal([.. Enumerable.Repeat((0, 0), 28), (1, 0), (1, 1)], days.Select(day => (day.Succeeded, day.Failed)));
    }

    [Fact]
    public async Task Asking_for_the_second_factor_is_no_failure()
    {
        await using var server = await TestServer.StartAsync();
        await server.AddUserAsync();
        var (secret, _) = await server.EnrollAsync(await server.AsUserAsync());

        (await server.Http.SecondFactorAsync((await server.Http.SignInAsync())["mfa_token"], server.NextCode(secret))).Expect(200);

        var hours = (await server.Get<SignInHistory>().ReadAsync(Actor.Server, Period.Day)).Value;
        Assert.Equal((2, 0), (hours.Sum(hour => hour.Succeeded), hours.Sum(hour => hour.Failed)));
        var challenges = await (await server.AdminAsync()).GetAsync("/api/v1/audit?outcome=challenge");
        Assert.Equal(["mfa_required"], challenges.Items.Each("reason"));
    }

    [Fact]
    public async Task Census_counts_live_sessions_and_only_accounts_that_are_locked_now()
    {
        await using var server = await TestServer.BorrowAsync("Lockout:MaxFailures=2");
        var (ann, admin) = (await server.AddUserAsync(), await server.AdminAsync());
        await server.AddUserAsync("bo");
        await server.Http.SignInAsync("bo");
        await server.Http.SignInAsync();
        await admin.DeleteAsync($"{Steps.Users}/{ann}/sessions");
        foreach (var name in new[] { "ann", "ann", "bo", "nobody", "nobody" })
        {
            await server.Http.SignInAsync(name, "wrong");
        }

        var count = (await server.Get<UserStatistics>().TakeAsync(Actor.Server)).Value;
        server.Clock.Advance(TimeSpan.FromMinutes(11));

        Assert.Equal(
            (2, 1, "ann", false),
            (count.Users, count.ActiveSessions, Assert.Single(count.Locked).Username, count.MayBeMoreLocked));
        Assert.Empty((await server.Get<UserStatistics>().TakeAsync(Actor.Server)).Value.Locked);
    }

    [Fact]
    public async Task Warnings_name_their_cause_and_go_when_it_does()
    {
        await using var server = await TestServer.StartAsync("Registration:Enabled=true", "Registration:Tier=2");
        await server.AddUserAsync("ann", 1, null, "admin");

        string[] expected =
        [
            "The captcha is off", "Anyone can register and get tier 2", "An administrator has no second factor: ann",
            "A client uses the password grant: spa",
        ];
        Assert.Equal(expected, (await server.Get<SecurityWarnings>().RunAsync(Actor.Server)).Select(warning => warning.Title));
        Assert.Empty(await server.Get<SecurityWarnings>().RunAsync(Actor.Anonymous(RequestSource.Local)));

        await server.EnrollAsync(await server.AsUserAsync());
        await server.RestartAsync("Captcha:Mode=Always", "Registration:Tier=4", "Clients:spa:Grants=refresh_token");
        Assert.Empty(await server.Get<SecurityWarnings>().RunAsync(Actor.Server));
    }
}
