using AuthServer.Mechanisms.Languages;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.AspNetCore.WebUtilities;
using Microsoft.Playwright;
using static AuthServer.Tests.Organizations.SignOnCompanies;
using static Microsoft.Playwright.Assertions;
using Membership = AuthServer.Storage.Entities.Membership;
using Organization = AuthServer.Storage.Entities.Organization;

namespace AuthServer.Tests.Organizations;

[RunsOnce]
public sealed class PickerBrowserTests
{
    [Fact]
    public async Task Person_chooses_goes_back_chooses_again_and_enrols()
    {
        await using var site = await Listener.StartAsync();
        var notes = new App("notes", site.Address);
        await using var companies = await BorrowAsync($"Clients:notes:RedirectUris={notes.Callback}");
        var server = companies.Server;
        await server.ChangeOrganizationAsync("acme", new { requireMfa = true });
        await using var browser = await Browser.OpenAsync(server.Address + notes.Authorize("organization=initech"));

        await browser.SignInAsync();
        await browser.InspectAsync("You cannot use notes");
        await browser.Page.GotoAsync(server.Address + notes.Authorize());
        await browser.InspectAsync(Picker);
        await browser.PressAsync("Globex globex");
        await browser.InspectAsync("Choose another organization");
        await browser.Page.GoBackAsync();
        await browser.PressAsync("Acme <Ltd> acme");
        await browser.SeesAsync("Set up a second factor");
        await browser.Page.GoBackAsync();
        await browser.Button("Acme <Ltd> acme").DblClickAsync();
        await browser.SeesAsync("Set up a second factor");
        await browser.Page.ReloadAsync();
        await browser.ConfirmAuthenticatorAsync(server);
        await browser.FollowAsync("Continue");
        await browser.PressAsync("Allow");
        await browser.SeesAsync("The application at /callback");

        var tokens = await notes.RedeemAsync(server, QueryHelpers.ParseQuery(new Uri(browser.Page.Url).Query)["code"]!);
        Assert.Equal(companies.Acme, (string?)tokens.Claims["org_id"]);
    }

    [Fact]
    public async Task One_of_the_most_memberships_is_found_by_keyboard()
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        await JoinAsync(companies, ["Müller & Söhne", .. Enumerable.Range(3, MembershipEditor.MaxPerUser - 3).Select(n => $"Shop {n}")]);
        var tv = await Television.AskAsync(server);
        await using var browser = await Browser.OpenAsync(server.Address + tv.Page);
        var shown = browser.Page.Locator(".organizations li:not([hidden])");

        await browser.SignInAsync();
        await Expect(shown).ToHaveCountAsync(MembershipEditor.MaxPerUser);
        await browser.Page.Locator("[type=search]").FillAsync("nothing");
        await browser.SeesAsync("No organization matches.");
        await browser.Page.Keyboard.PressAsync("Enter");
        await browser.Page.Locator("[type=search]").FillAsync("sohne muller");
        await Expect(shown).ToHaveCountAsync(1);
        await browser.Page.Keyboard.PressAsync("Enter");
        await browser.Page.Keyboard.PressAsync("Enter");

        await browser.InspectAsync("If someone sent you the code");
        await browser.PressAsync("Allow");
        await browser.SeesAsync("You have allowed");
        Assert.Equal("member-0", (string?)(await tv.PollAsync()).Claims["org_name"]);
    }

    [Theory]
    [InlineData("de")]
    [InlineData("ja")]
    public async Task Long_list_with_long_names_fits_a_phone(string language)
    {
        await using var companies = await BorrowAsync();
        var server = companies.Server;
        var texts = server.Get<SupportedLanguages>().Find(language)!;
        var shops = Enumerable.Range(1, 20).Select(number => $"Shop {number}");
        await JoinAsync(companies, [$"B{new string('m', 120)}", "شركة النور (2)", .. shops]);
        await using var browser = await Browser.OpenAsync(server.Address + App.Mail.Authorize());

        await browser.SignInAsync();
        await browser.SeesAsync(Picker);
        await browser.Page.Locator($"footer a[lang={language}]").ClickAsync();

        await browser.InspectAsync(texts["Search your organizations"]);
        await Expect(browser.Page.GetByRole(AriaRole.Searchbox)).ToBeVisibleAsync();
    }

    private static Task JoinAsync(SignOnCompanies companies, string[] names) => companies.Server.Get<Database>().WriteAsync(tx =>
    {
        foreach (var (index, name) in names.Index())
        {
            var id = Guid.NewGuid();
            tx.Db.Add(new Organization { Id = id, Slug = $"member-{index}", Name = name, NormalizedName = name.ToUpperInvariant() });
            tx.Db.Add(new Membership { OrganizationId = id, UserId = Guid.Parse(companies.Ann) });
        }

        return Task.CompletedTask;
    });
}
