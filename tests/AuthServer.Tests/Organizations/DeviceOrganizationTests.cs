using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using static AuthServer.Tests.Organizations.SignOnCompanies;

namespace AuthServer.Tests.Organizations;

public sealed class DeviceOrganizationTests : IAsyncLifetime
{
    private const string Approval = "Allow Living <room>?";

    private SignOnCompanies _companies = null!;
    private Visit _visit = null!;

    private TestServer Server => _companies.Server;

    public async ValueTask InitializeAsync()
    {
        _companies = await BorrowAsync();
        _visit = await Visit.SignedInAsync(Server);
    }

    public ValueTask DisposeAsync() => _companies.DisposeAsync();

    [Fact]
    public async Task Device_gets_the_organization_that_it_named_and_the_page_showed()
    {
        var tv = await Television.AskAsync(Server, "organization=ACME");

        (await _visit.GoAsync($"{tv.Page}&chosen_organization={_companies.Globex}")).Shows(Approval, "Acme <Ltd>");
        await _visit.SubmitAsync("decision=allow");

        string[] poll = [Television.Grant, "client_id=tv", $"device_code={tv.Codes["device_code"]}"];
        (await Server.Http.TokenAsync([.. poll, "organization=globex"])).Expect(400, "invalid_grant");
        var tokens = await Server.Http.TokenAsync([.. poll, "organization=acme"]);
        Assert.Equal(_companies.Acme, (string?)tokens.Claims["org_id"]);
        Assert.Equal(_companies.Acme, (string?)(await Server.Http.RefreshAsync(tokens.RefreshToken, client: "tv")).Claims["org_id"]);
    }

    [Fact]
    public async Task User_in_several_chooses_and_the_first_answer_stands()
    {
        var tv = await Television.AskAsync(Server);
        var otherTab = await new Visit(Server) { Cookies = _visit.Cookies }.GoAsync(tv.Page);

        (await (await _visit.GoAsync(tv.Page)).Shows(Picker).SubmitAsync("decision=allow")).Shows(Picker);
        (await _visit.SubmitAsync($"decision={_companies.Initech}")).Shows(Picker, "You cannot use the organization");
        (await _visit.SubmitAsync($"decision={_companies.Acme}")).Shows(Approval, "Acme <Ltd>");
        await (await _visit.ClickAsync("Choose another organization")).SubmitAsync($"decision={_companies.Globex}");
        await otherTab.SubmitAsync($"decision={_companies.Acme}");
        (await tv.PollAsync()).Expect(400, "authorization_pending");
        await _visit.Shows(Approval, "Globex").SubmitAsync("decision=allow");
        await otherTab.SubmitAsync("decision=allow");

        Assert.Equal(_companies.Globex, (string?)(await tv.PollAsync()).Claims["org_id"]);
    }

    [Theory]
    [InlineData("initech")]
    [InlineData("nobody")]
    public async Task Stranger_cannot_allow_and_the_device_learns_why(string organization)
    {
        var tv = await Television.AskAsync(Server, $"organization={organization}");

        (await (await _visit.GoAsync(tv.Page)).SubmitAsync("decision=allow")).Shows("You cannot use Living <room>", "is not a member");
        Assert.DoesNotContain("initech", _visit.Last.Text, StringComparison.OrdinalIgnoreCase);
        await _visit.SubmitAsync("decision=deny");

        Assert.StartsWith("not_a_member: ", (await tv.PollAsync()).Expect(400, "access_denied")["error_description"]);
    }

    [Fact]
    public async Task Deny_on_the_picker_is_a_plain_denial()
    {
        var tv = await Television.AskAsync(Server);

        await (await _visit.GoAsync(tv.Page)).Shows(Picker).SubmitAsync("decision=deny");

        Assert.Equal("The user did not allow this.", (await tv.PollAsync()).Expect(400, "access_denied")["error_description"]);
    }

    [Fact]
    public async Task Only_membership_is_fixed_by_the_approval_and_checked_again_at_the_poll()
    {
        await Server.RemoveMemberAsync("globex", _companies.Ann);
        var tv = await Television.AskAsync(Server);
        await tv.AllowAsync(_visit);

        await Server.RemoveMemberAsync("acme", _companies.Ann);
        await Server.SetMemberAsync("globex", _companies.Ann);

        (await tv.PollAsync()).Expect(400, "not_a_member");
        (await _visit.GoAsync(tv.Page)).Shows("Living <room> has no access");
    }

    [Fact]
    public async Task Chosen_organization_leads_through_its_second_factor_and_back()
    {
        await Server.ChangeOrganizationAsync("acme", new { requireMfa = true });
        var tv = await Television.AskAsync(Server);

        await (await _visit.GoAsync(tv.Page)).SubmitAsync($"decision={_companies.Acme}");
        await (await _companies.EnrollAsync(_visit)).Shows(Approval, "Acme <Ltd>").SubmitAsync("decision=allow");

        Assert.Equal(_companies.Acme, (string?)(await tv.PollAsync()).Claims["org_id"]);
    }

    [Fact]
    public async Task Malformed_organization_is_refused_unless_the_client_ignores_the_parameter()
    {
        var malformed = $"organization={new string('x', 300)}";

        (await Server.Http.FormAsync("/connect/device", "client_id=tv", malformed)).Expect(400, "invalid_request");
        (await Server.Http.FormAsync("/connect/device", "client_id=radio", malformed)).Expect(200);
    }
}
