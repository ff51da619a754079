using AuthServer.Accounts.Provisioning;

namespace AuthServer.Tests.EntryPoints.Pages;

public sealed class SecondClickTests
{
    [Fact]
    public async Task Form_sent_to_two_nodes_at_once_is_worked_on_once_and_both_get_its_answer()
    {
        await using var server = await TestServer.BorrowAsync();
        var other = await server.AddNodeAsync();
        await server.AddUserAsync("root", 1, null, "admin");
        var visit = await (await Visit.SignedInAsync(server, "root")).GoAsync("/console/provisioning/new");
        var twin = new Visit(other) { Cookies = new(visit.Cookies) };
        var (action, fields) = (visit.Action, visit.Fields("name=directory"));

        await Task.WhenAll(visit.PostAsync(action, fields), twin.PostAsync(action, fields));

        Assert.Equal(visit.Last.Expect(200).Text, twin.Last.Text);
        Assert.Contains(ProvisioningTokens.Prefix, twin.Last.Text);
        Assert.Single((await (await server.AdminAsync()).GetAsync("/api/v1/provisioning-tokens")).Items);
    }

    [Fact]
    public async Task Copy_of_an_answer_needs_the_browsers_cookie_and_is_had_only_for_a_moment()
    {
        await using var server = await App.BorrowServerAsync();
        var (secret, _) = await server.EnrollAsync(await server.AsUserAsync());
        var visit = await (await new Visit(server).GoAsync("/sign-in")).SignInAsync();
        var (action, fields) = (visit.Action, visit.Fields($"code={server.NextCode(secret)}"));
        var twin = new Visit(server) { Cookies = new(visit.Cookies) };
        var late = new Visit(server) { Cookies = new(visit.Cookies) };

        (await visit.PostAsync(action, fields)).Shows("Profile");

        (await twin.PostAsync(action, fields)).Shows("Profile");
        (await new Visit(server).PostAsync(action, fields)).Shows("This request cannot be completed", "Back to the form");
        server.Clock.Advance(TimeSpan.FromSeconds(11));
        (await late.PostAsync(action, fields)).Shows("Sign in", "Start again");
    }

    [Fact]
    public async Task Tab_that_was_left_open_finds_its_user_signed_out()
    {
        await using var server = await App.BorrowServerAsync();
        var visit = await Visit.SignedInAsync(server);
        var token = visit.Fields()[0];
        (await visit.PostAsync("/connect/logout", token, "decision=sign-out")).Shows("You are signed out");

        (await visit.PostAsync("/connect/logout", token, "decision=sign-out")).Shows("You are signed out");
        (await visit.PostAsync("/account", token, "displayName=Late")).Shows("Sign in");
        Assert.DoesNotContain("Late", (await visit.SignInAsync()).Shows("Profile").Last.Text);
    }

    [Fact]
    public async Task What_another_tab_has_ended_or_withdrawn_counts_as_done()
    {
        await using var server = await App.BorrowServerAsync();
        var visit = await Visit.SignedInAsync(server);
        var token = visit.Fields()[0];

        (await visit.PostAsync("/account/sessions", token, $"id={Guid.NewGuid()}")).Shows("Sessions", "The session has ended");
        (await visit.PostAsync("/account/applications", token, "clientId=mail")).Shows("Applications", "access is withdrawn");
    }
}
