using AuthServer.Storage;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Organizations.Invitations;
using Microsoft.EntityFrameworkCore;
using static AuthServer.Tests.Organizations.Sso.Customers;

namespace AuthServer.Tests.Organizations.Sso;

/// <summary>How the sign-in page finds an organization's provider.</summary>
public sealed class DiscoveryTests
{
    private const string NoSso = "There is no single sign-on for this address";

    [Fact]
    public async Task Provider_is_no_button_on_any_page_and_cannot_be_linked_from_one()
    {
        await using var customers = await BorrowAsync();
        var server = customers.Server;
        await server.AddUserAsync();
        var link = (await InvitationTests.InviteAsync(server)).Invited.Link();
        var (invited, ann) = (await customers.OpenAsync(link), await (await Visit.SignedInAsync(server)).GoAsync("/account/providers"));

        foreach (var page in new[] { await customers.OpenAsync("/sign-in"), invited, ann })
        {
            Assert.DoesNotContain("Acme", page.Last.Expect(200).Text);
            Assert.DoesNotContain("corp", page.Last.Text);
        }

        (await invited.PostAsync($"{link}&handler=provider", invited.Fields("provider=corp"))).Last.Expect(404);
        (await ann.PostAsync("/account/providers?handler=link", (await ann.GoAsync("/account")).Fields("provider=corp"))).Last.Expect(404);
    }

    [Fact]
    public async Task Typed_address_leads_to_the_provider_with_no_password_or_captcha_whether_or_not_it_has_an_account()
    {
        await using var customers = await BorrowAsync("Captcha:Mode=Always");
        await customers.Server.AddUserAsync(email: "ann@acme.example");
        await customers.Server.AddUserAsync("gil", email: "gil@globex.example");
        async Task<Visit> TypeAsync(string text) => await (await customers.OpenAsync("/sign-in")).SubmitAsync($"username={text}");

        foreach (var address in new[] { "ann@acme.example", "Nobody@ACME.example" })
        {
            Assert.Equal(address, (await TypeAsync($" {address}")).Answer["login_hint"]);
        }

        foreach (var text in new[] { "ann", "gil@globex.example", "no@globex.example", "bo@sub.acme.example", "a@b@acme.example", "a@" })
        {
            (await TypeAsync(text)).Shows("Sign in", NoSso);
        }

        (await TypeAsync("")).Shows("Sign in", "Enter your work e-mail address");
    }

    [Theory]
    [InlineData($"login_hint={Bo}", Bo)]
    [InlineData("organization=ACME", null)]
    public async Task Application_names_the_person_or_the_organization_even_in_a_pushed_request(string hint, string? sentOn)
    {
        await using var customers = await BorrowAsync();
        var pushed = PushedRequestTests.AddressOf(await PushedRequestTests.PushAsync(customers.Server, hint));

        foreach (var address in new[] { App.Mail.Authorize(hint), pushed })
        {
            var visit = await customers.OpenAsync(address);

            Assert.Equal(sentOn, visit.Answer.GetValueOrDefault("login_hint"));
            var tokens = await App.Mail.TokensAsync(customers.Server, await customers.ReturnAsync(visit, "buyers"));
            Assert.Equal(["buyer"], tokens.Claims["org_roles"].Strings());
        }
    }

    [Fact]
    public async Task Device_that_names_the_organization_sends_its_user_to_the_provider()
    {
        await using var customers = await BorrowAsync();
        var television = await Television.AskAsync(customers.Server, "organization=acme");

        await television.AllowAsync(await customers.ReturnAsync(await customers.OpenAsync(television.Page)));

        Assert.Equal("acme", (string?)(await television.PollAsync()).Claims["org_name"]);
    }

    [Fact]
    public async Task Prompt_none_goes_to_no_provider_and_prompt_login_is_sent_on()
    {
        await using var customers = await BorrowAsync();

        Assert.Equal("login_required", (await customers.OpenAsync(App.Mail.Authorize("organization=acme", "prompt=none"))).Answer["error"]);
        var visit = await (await customers.SignInAsync()).GoAsync(App.Mail.Authorize("organization=acme", "prompt=login"));

        Assert.Equal("login", visit.Answer["prompt"]);
        await App.Mail.TokensAsync(customers.Server, await customers.ReturnAsync(visit));
    }

    [Fact]
    public async Task Guest_gets_the_form_and_so_does_a_member_with_a_password_who_comes_back_from_a_broken_provider()
    {
        await using var customers = await BorrowAsync();
        var server = customers.Server;
        await server.SetMemberAsync("acme", await server.AddUserAsync(email: "ann@acme.example"));
        await server.AddMemberAsync("acme", "guest");

        var named = await customers.OpenAsync(App.Mail.Authorize("organization=acme"));
        await App.Mail.TokensAsync(server, await named.SignInAsync("guest"));
        var employee = await customers.OpenAsync(App.Mail.Authorize("organization=acme"));
        Assert.True(customers.IsAtProvider(await employee.ClickAsync(SsoButton)));
        (await customers.OpenAsync(App.Mail.Authorize("organization=acme", "login_hint=guest@example.com"))).Shows("Sign in");

        var ann = await customers.OpenAsync(App.Mail.Authorize("login_hint=ann@acme.example"));
        Assert.True(customers.IsAtProvider(ann));
        await App.Mail.TokensAsync(server, await (await ann.GoAsync(App.Mail.Authorize("login_hint=ann@acme.example"))).SignInAsync());
    }

    [Fact]
    public async Task Refusal_ends_on_the_sign_in_page_which_still_leads_to_the_application()
    {
        await using var customers = await BorrowAsync();
        var visit = await customers.OpenAsync(App.Mail.Authorize("organization=acme"));

        (await customers.Provider.ReturnAsync(customers.Server, visit, "u1")).Shows("Sign in", NotVouched);

        await App.Mail.TokensAsync(customers.Server, await customers.ReturnAsync(await visit.SubmitAsync($"username={Bo}")));
    }

    [Fact]
    public async Task Several_providers_are_a_choice_among_those_that_are_enabled_serve_the_domain_and_have_been_tested_if_any_has()
    {
        await using var customers = await BorrowAsync();
        await customers.AddProviderAsync("second", "Second <Login>");
        await customers.AddProviderAsync("foreign", "Globex Login", "globex");
        async Task<Visit> TypeAsync() => await (await customers.OpenAsync("/sign-in")).SubmitAsync($"username={Bo}");
        async Task GoesToAsync(string id) => Assert.EndsWith($"/sign-in/{id}/callback", (await TypeAsync()).Answer["redirect_uri"]);

        var choice = (await TypeAsync()).Shows("Sign in", "Continue with Acme Login");
        Assert.DoesNotContain("Globex", choice.Last.Text);
        Assert.Equal(Bo, (await choice.ClickAsync("Continue with Second <Login>")).Answer["login_hint"]);
        await customers.ChangeProviderAsync(new { domains = new[] { "other.example" } });
        await GoesToAsync("second");
        await customers.ChangeProviderAsync(new { domains = new[] { "ACME.example" } });
        await customers.Server.Get<Database>().WriteAsync(tx => tx.Db.Providers.Where(row => row.Id == "corp")
            .ExecuteUpdateAsync(set => set.SetProperty(row => row.TestedAt, tx.Now)));
        await GoesToAsync("corp");
        await customers.ChangeProviderAsync(new { enabled = false });
        await GoesToAsync("second");
    }

    [Fact]
    public async Task Provider_that_people_have_signed_in_through_stays_a_choice_although_it_has_no_test()
    {
        await using var customers = await BorrowAsync();
        await customers.SignInAsync();
        await customers.AddProviderAsync("second", "Second Login");
        await customers.Server.Get<Database>().WriteAsync(tx => tx.Db.Providers.Where(row => row.Id == "second")
            .ExecuteUpdateAsync(set => set.SetProperty(row => row.TestedAt, tx.Now)));

        var choice = await (await customers.OpenAsync("/sign-in")).SubmitAsync($"username={Bo}");

        choice.Shows("Sign in", "Continue with Acme Login").Shows("Sign in", "Continue with Second Login");
    }

    [Fact]
    public async Task Disabled_organization_or_a_client_without_organizations_leads_to_no_provider()
    {
        await using var customers = await BorrowAsync();
        (await customers.OpenAsync(App.Notes.Authorize("organization=acme"))).Shows("Sign in");
        (await customers.OpenAsync(App.Mail.Authorize("organization=globex", $"login_hint={Bo}"))).Shows("Sign in");
        var underWay = await customers.OpenAsync("/sign-in/corp");

        await customers.Server.ChangeOrganizationAsync("acme", new { enabled = false });

        (await customers.OpenAsync(App.Mail.Authorize($"login_hint={Bo}"))).Shows("Sign in");
        (await customers.OpenAsync(App.Mail.Authorize("organization=acme"))).Shows("Sign in");
        (await customers.ReturnAsync(underWay)).Shows("Sign in");
        Assert.Empty(await customers.MembersAsync());
    }

    [Fact]
    public async Task Application_reaches_a_customers_provider_by_its_id_only_together_with_that_organization()
    {
        await using var customers = await BorrowAsync();
        await customers.AddProviderAsync("second", "Second");

        (await customers.OpenAsync(App.Mail.Authorize("provider=corp"))).Shows("Sign in");
        (await customers.OpenAsync(App.Mail.Authorize("provider=corp", "organization=globex"))).Shows("Sign in");
        Assert.True(customers.IsAtProvider(await customers.OpenAsync(App.Mail.Authorize("provider=corp", "organization=acme"))));
    }

    [Fact]
    public async Task Nobody_is_sent_to_the_provider_of_an_organization_that_has_no_verified_domain()
    {
        await using var customers = await BorrowAsync();
        await customers.Server.AddOrganizationAsync("initech");
        await customers.AddProviderAsync("unproved", "Initech", "initech");

        (await customers.OpenAsync("/sign-in/unproved")).Shows("Sign in", "no such provider");
        await customers.Server.AddVerifiedDomainAsync("initech", "initech.example");

        Assert.True(customers.IsAtProvider(await customers.OpenAsync("/sign-in/unproved")));
    }
}
