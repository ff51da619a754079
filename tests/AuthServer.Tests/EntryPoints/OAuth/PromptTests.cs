using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.AspNetCore.WebUtilities;
using static AuthServer.Tests.EntryPoints.Pages.App;

namespace AuthServer.Tests.EntryPoints.OAuth;

public sealed class PromptTests
{
    [Theory]
    [InlineData("prompt=login")]
    [InlineData("max_age=0")]
    [InlineData("max_age=60")]
    public async Task Signing_in_again_asks_once_and_keeps_the_other_applications(string demand)
    {
        await using var server = await BorrowServerAsync();
        var visit = await Visit.SignedInAsync(server);
        var notes = await Notes.EnterAsync(server, visit, "max_age=3600");
        var copy = new Visit(server) { Cookies = new(visit.Cookies) };
        server.Clock.Advance(TimeSpan.FromMinutes(2));

        await visit.GoAsync(Mail.Authorize(demand));
        var returnUrl = QueryHelpers.ParseQuery(visit.Action.Split('?')[1])["returnUrl"].ToString();
        (await visit.GoAsync(returnUrl)).Shows("Sign in");
        var mail = await Mail.TokensAsync(server, await visit.SignInAsync());

        Assert.True((long)mail.Claims["auth_time"]! >= (long)notes.Claims["auth_time"]! + 120);
        Assert.Equal($"{notes.Claims["auth_time"]}", $"{(await Notes.RefreshAsync(server, notes)).Claims["auth_time"]}");
        (await copy.GoAsync("/account")).Shows("Sign in");
    }

    [Fact]
    public async Task Another_user_ends_the_earlier_session()
    {
        await using var server = await BorrowServerAsync();
        var bob = await server.AddUserAsync("bob");
        var visit = await Visit.SignedInAsync(server);
        var anns = await Notes.EnterAsync(server, visit);

        await (await visit.GoAsync(Mail.Authorize("prompt=select_account"))).SignInAsync("bob");

        Assert.Equal(bob, $"{(await Mail.TokensAsync(server, visit)).Claims["sub"]}");
        (await Notes.RefreshAsync(server, anns)).Expect(400, "token_revoked");
        await visit.GoAsync(Notes.Authorize("prompt=none", $"id_token_hint={anns["id_token"]}"));
        Assert.Equal("login_required", visit.Answer["error"]);
    }

    [Theory]
    [InlineData("acr_values=mfa", "false")]
    [InlineData("acr_values=", "true")]
    public async Task Step_up_enrols_a_user_who_has_no_second_factor(string demand, string clientRequires)
    {
        await using var server = await BorrowServerAsync($"Clients:mail:RequireMfa={clientRequires}");
        var visit = await Visit.SignedInAsync(server);
        var notes = await Notes.EnterAsync(server, visit);
        Assert.Equal("login_required", (await visit.GoAsync(Mail.Authorize(demand, "prompt=none"))).Answer["error"]);

        (await (await visit.GoAsync(Mail.Authorize(demand))).SignInAsync()).Shows("Set up a second factor");
        var secret = visit.Last.Text.Split("secret=")[1][..32];
        (await visit.SubmitAsync("code=000000")).Shows("Set up a second factor", secret).Last.Expect(400);
        (await visit.SubmitAsync($"code={server.NextCode(secret)}")).Shows("Save your recovery codes");

        var mail = await Mail.EnterAsync(server, visit, demand);
        Assert.Equal(["pwd", "otp", "mfa"], mail.Claims["amr"].Strings());
        Assert.Equal("mfa", $"{Reply.PartOf(mail["id_token"], 1)["acr"]}");
        Assert.Equal(["pwd"], (await Notes.RefreshAsync(server, notes)).Claims["amr"].Strings());
    }

    [Fact]
    public async Task Consent_is_asked_remembered_widened_and_withdrawn()
    {
        await using var server = await BorrowServerAsync("Clients:mail:FirstParty=false");
        var visit = await Visit.SignedInAsync(server);
        Assert.Equal("consent_required", (await visit.GoAsync(Mail.Authorize("prompt=none"))).Answer["error"]);
        (await visit.GoAsync(Mail.Authorize())).Shows("Allow mail?", "mail.example");
        Assert.Equal("access_denied", (await visit.SubmitAsync("decision=deny")).Answer["error"]);

        await (await visit.GoAsync(Mail.Authorize("prompt=login consent"))).SignInAsync();
        var tokens = await Mail.TokensAsync(server, await visit.SubmitAsync("decision=allow"));
        await Mail.EnterAsync(server, visit, "prompt=none", "scope=openid");
        (await visit.GoAsync(Mail.Authorize("scope=openid email"))).Shows("Allow mail?", "See your e-mail address");
        (await visit.GoAsync(Mail.Authorize("prompt=consent"))).Shows("Allow mail?");

        var code = (await visit.GoAsync(Mail.Authorize())).Answer["code"];
        await (await visit.GoAsync("/account/applications")).SubmitAsync("clientId=mail");
        (await Mail.RefreshAsync(server, tokens)).Expect(400, "token_revoked");
        (await Mail.RedeemAsync(server, code)).Expect(400, "token_revoked");
        (await visit.GoAsync(Mail.Authorize())).Shows("Allow mail?");
    }

    [Fact]
    public async Task Code_does_not_gain_from_a_later_sign_in()
    {
        await using var server = await BorrowServerAsync();
        var visit = await Visit.SignedInAsync(server);
        var code = (await visit.GoAsync(Mail.Authorize())).Answer["code"];
        server.Clock.Advance(TimeSpan.FromSeconds(1));

        await (await visit.GoAsync(Mail.Authorize("prompt=login"))).SignInAsync();

        (await Mail.RedeemAsync(server, code)).Expect(400, "token_revoked");
    }

    [Fact]
    public async Task Consent_comes_only_from_the_form_that_this_session_was_shown()
    {
        await using var server = await BorrowServerAsync("Clients:mail:FirstParty=false");
        await server.AddUserAsync("bob");
        var visit = await Visit.SignedInAsync(server);

        (await visit.GoAsync(Mail.Authorize("decision=allow"))).Shows("Allow mail?");
        Assert.DoesNotContain("decision=allow", visit.Fields());
        var fields = visit.Fields("decision=allow");
        await visit.PostAsync("/connect/authorize", [.. fields.Where(field => !field.StartsWith("__", StringComparison.Ordinal))]);
        visit.Shows("This request cannot be completed", "form_expired");

        await (await visit.GoAsync("/sign-in")).SignInAsync("bob");
        (await visit.PostAsync("/connect/authorize", fields)).Shows("This request cannot be completed", "form_expired");
    }
}
