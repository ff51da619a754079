using System.Text.RegularExpressions;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;
using Microsoft.AspNetCore.WebUtilities;

namespace AuthServer.Tests.Mechanisms.Languages;

public sealed class LanguageChoiceTests(LanguageChoiceTests.Site site) : IClassFixture<LanguageChoiceTests.Site>
{
    private static readonly string Password = $"password={TestServer.Password}";

    private TestServer Server => site.Server;

    [Theory]
    [InlineData("", "", "en")]
    [InlineData("", "de-CH, en;q=0.5", "de")]
    [InlineData("", "en;q=0.2, it, pt, ko, ja;q=0.8", "ja")]
    [InlineData("", "de;q=0, *", "en")]
    [InlineData("", "zh-CN", "zh-Hans")]
    [InlineData("", "zh", "zh-Hans")]
    [InlineData("", ";;q=,=", "en")]
    [InlineData("it fr-CA de", "es", "fr")]
    [InlineData("it <b> ../de", "es", "es")]
    public async Task Ui_locales_comes_before_the_browser(string uiLocales, string accepted, string expected)
    {
        var visit = await Speaking(accepted).GoAsync(App.Mail.Authorize($"ui_locales={uiLocales}"));

        AssertIn(expected, visit);
    }

    [Fact]
    public async Task Choice_and_then_locale_stand_between_them()
    {
        var id = await Server.AddUserAsync("bea");
        await Server.ChangeUserAsync(id, new { locale = "fr-CH" });
        var visit = await Speaking("es").GoAsync("/account");

        AssertIn("fr", await visit.SubmitAsync("username=bea", Password));
        AssertIn("ja", await ChooseAsync(visit, "ja"));
        AssertIn("de", await visit.GoAsync(App.Notes.Authorize("ui_locales=de")));
        AssertIn("ja", await visit.GoAsync("/account"));

        AssertIn("de", await visit.SubmitAsync("locale=de"));
        Assert.Equal("de", (await (await Server.AdminAsync()).GetAsync($"{Steps.Users}/{id}"))["locale"]);
        AssertIn("de", await visit.SubmitAsync("displayName=Bea"));
        AssertIn("es", await visit.SubmitAsync("locale="));
    }

    [Fact]
    public async Task Ui_locales_lasts_through_a_mailed_link_into_another_browser_and_ends_with_the_sign_in()
    {
        await Server.ChangeUserAsync(
            await Server.AddUserAsync("cy", email: "cy@example.com"), new { emailConfirmed = true, locale = "fr" });
        var visit = await Speaking("es").GoAsync(App.Notes.Authorize("ui_locales=de"));
        AssertIn("de", await visit.SubmitAsync("username=cy", "password=wrong"));
        AssertIn("de", await FollowAsync(visit, "/forgot-password"));
        AssertIn("de", await visit.SubmitAsync("recipient=cy@example.com"));

        var mail = await site.Mail.NextAsync();
        Assert.StartsWith("Ihr Code", mail.Subject);
        var elsewhere = await Speaking("ja").GoAsync(new Uri(Regex.Match(mail.TextBody!, @"http\S+").Value).PathAndQuery);
        AssertIn("de", elsewhere);
        string[] reset = [$"code={MailServer.CodeIn(mail.TextBody)}", "recipient=cy@example.com", $"newPassword={CodeFlows.NewPassword}"];
        AssertIn("de", await elsewhere.SubmitAsync(reset));
        (await elsewhere.SubmitAsync("username=cy", $"password={CodeFlows.NewPassword}")).Shows("notes erlauben?");
        await App.Notes.TokensAsync(Server, await elsewhere.SubmitAsync("decision=allow"));

        AssertIn("fr", await elsewhere.GoAsync("/account"));
        AssertIn("es", await elsewhere.GoAsync("/connect/logout?ui_locales=es"));
        (await elsewhere.SubmitAsync("decision=sign-out")).Shows("Ha cerrado la sesión");
    }

    [Fact]
    public async Task Ui_locales_lasts_through_a_provider_and_the_question_whether_to_link_it()
    {
        await using var corp = await Upstream.StartAsync();
        var visit = await new Visit(corp.Server).GoAsync(App.Mail.Authorize("provider=corp", "ui_locales=de"));

        (await corp.ReturnAsync(visit, "u1")).Shows("Anmelden", "Hier ist kein Konto mit Ihrem bei Corp verknüpft.");
        var form = WebUtility.HtmlDecode(Regex.Match(visit.Last.Text, "action=\"(/sign-in[^\"]*)").Groups[1].Value);
        (await visit.PostAsync(form, visit.Fields("username=ann", Password))).Shows("Corp verknüpfen?");
    }

    [Fact]
    public async Task Ui_locales_of_a_pushed_request_lasts_too()
    {
        var query = QueryHelpers.ParseQuery(App.Notes.Authorize("ui_locales=de").Split('?')[1]);
        var pushed = await Server.Http.FormAsync("/connect/par", [.. query.Select(field => $"{field.Key}={field.Value}")]);
        var address = $"/connect/authorize?client_id=notes&request_uri={Uri.EscapeDataString(pushed.Expect(201)["request_uri"])}";

        var visit = await Speaking("es").GoAsync(address);
        AssertIn("de", await FollowAsync(await FollowAsync(visit, "/forgot-password"), "/sign-in"));
        (await visit.SubmitAsync("username=ann", Password)).Shows("notes erlauben?");
        (await ChooseAsync(visit, "es")).Shows("¿Autorizar a notes?");
    }

    [Fact]
    public async Task Choice_during_a_sign_in_wins_for_that_sign_in_only()
    {
        var visit = await Speaking("").GoAsync(App.Notes.Authorize("ui_locales=de"));

        AssertIn("fr", await ChooseAsync(visit, "fr"));
        AssertIn("fr", await visit.SubmitAsync("username=ann", Password));
        AssertIn("ja", await ChooseAsync(visit, "ja"));
        AssertIn("de", await visit.GoAsync(App.Notes.Authorize("ui_locales=de", $"code_challenge={new string('A', 43)}")));
    }

    [Fact]
    public async Task Errors_of_the_api_and_of_the_protocol_stay_english()
    {
        var refused = await Server.Http.With("Accept-Language", "de").SignInAsync("nobody");
        var page = await Speaking("").GoAsync(App.Mail.Authorize("ui_locales=de", "redirect_uri=https://other.example/"));

        Assert.Equal("The name or the password is wrong.", refused["error_description"]);
        page.Shows("Diese Anfrage kann nicht ausgeführt werden", "<p lang=\"en\">");
    }

    [Fact]
    public async Task Operator_chooses_the_languages_and_the_first_is_the_fallback()
    {
        await using var german = await TestServer.StartAsync("Branding:Languages=de,zh-CN");

        Assert.Equal(["en", "de", "es", "fr", "ja", "zh-Hans"], await AnnouncedAsync(Server));
        Assert.Equal(["de", "zh-Hans"], await AnnouncedAsync(german));
        AssertIn("de", await new Visit(german.Http.With("Accept-Language", "en")).GoAsync("/sign-in?ui_locales=fr"));
    }

    private static async Task<string[]> AnnouncedAsync(TestServer server) =>
        (await server.Http.GetAsync("/.well-known/openid-configuration")).Json["ui_locales_supported"].Strings();

    private static void AssertIn(string language, Visit visit)
    {
        Assert.Contains($"<html lang=\"{language}\">", visit.Last.Text);
        Assert.Equal(language, visit.Last.Headers["Content-Language"]);
    }

    private static Task<Visit> ChooseAsync(Visit visit, string language) => FollowAsync(visit, $"[^\"]*choose-language={language}");

    private static Task<Visit> FollowAsync(Visit visit, string start) =>
        visit.GoAsync(WebUtility.HtmlDecode(Regex.Match(visit.Last.Text, $"href=\"({start}[^\"]*)").Groups[1].Value));

    private Visit Speaking(string accepted) => new(Server.Http.With("Accept-Language", accepted));

    public sealed class Site : IAsyncLifetime
    {
        internal MailServer Mail { get; } = MailServer.Started();

        internal TestServer Server { get; private set; } = null!;

        public async ValueTask InitializeAsync() =>
            Server = await App.StartServerAsync([.. Mail.Settings, .. App.Notes.Settings(firstParty: false)]);

        public async ValueTask DisposeAsync()
        {
            await Server.DisposeAsync();
            await Mail.DisposeAsync();
        }
    }
}
