using System.Text.Json.Nodes;
using AuthServer.Accounts.Credentials.Codes;
using AuthServer.Tests.Mechanisms.Messaging;
using static AuthServer.Tests.Mechanisms.Messaging.CodeFlows;

namespace AuthServer.Tests.EntryPoints.Pages;

/// <summary>On the pages a new address or number waits for its code, and nobody is led into another account unwarned.</summary>
public sealed class ContactChangeTests : IAsyncLifetime
{
    private const string NewAddress = "new@example.com";
    private const string NewNumber = "+442079460001";
    private const string Proof = $"password={TestServer.Password}";

    private static readonly int SmsPort = Ports.Free();

    private readonly MailServer _mail = MailServer.Borrow();
    private Listener _sms = null!;
    private TestServer _server = null!;
    private string _ann = "";

    public async ValueTask InitializeAsync()
    {
        _sms = await Listener.StartAsync(SmsPort);
        (_server, _ann) = await BorrowAsync(
        [
            .. _mail.Settings, $"Messaging:Sms:Url={_sms.Address}/sms", $"Messaging:Sms:Secret={TestServer.Secret}",
            "Registration:Enabled=true",
        ]);
    }

    public async ValueTask DisposeAsync()
    {
        await _server.DisposeAsync();
        await _sms.DisposeAsync();
        await _mail.DisposeAsync();
    }

    [Fact]
    public async Task Old_contacts_hold_until_the_codes_of_the_new_ones_are_entered()
    {
        var visit = await Visit.SignedInAsync(_server);

        await visit.SubmitAsync($"email={NewAddress}", "phone=+44 (0)20 7946 0001", "givenName=Ann", Proof);

        var mail = await _mail.NextAsync();
        Assert.Equal(NewAddress, mail.To.ToString());
        Assert.Equal((Address, "true", Number, "true"), await ContactsOfAsync(_ann));
        Assert.Equal("Ann", (await ReadAsync(_ann))["givenName"]);
        Assert.Null(await _server.Get<ResetTargets>().FindAsync(Contact.Parse(NewAddress)!));
        (await _server.Http.SignInAsync(NewAddress)).Expect(400, "invalid_credentials");

        await visit.Shows($"Confirm {NewAddress}").SubmitAsync($"code={MailServer.CodeIn(mail.TextBody)}");
        Assert.Equal((NewAddress, "true", Number, "true"), await ContactsOfAsync(_ann));
        (await visit.Shows($"Confirm {NewNumber}").SubmitAsync($"code={await NextSmsCodeAsync()}")).Shows("Profile", "that is confirmed");
        Assert.Equal((NewAddress, "true", NewNumber, "true"), await ContactsOfAsync(_ann));
        Assert.DoesNotContain("Waiting for its code", visit.Last.Text);
        (await _server.Http.SignInAsync(NewAddress)).Expect(200);
        (await _server.Http.SignInAsync(Address)).Expect(400, "invalid_credentials");
    }

    [Fact]
    public async Task Cancelling_a_later_change_and_a_reset_by_the_old_address_each_void_a_waiting_change()
    {
        var visit = await Visit.SignedInAsync(_server);
        var token = visit.Fields()[0];

        var cancelled = await ChangeAddressAsync(visit, "first@example.com");
        (await visit.PostAsync("/account?handler=cancel", token, "recipient=first@example.com")).Shows("Profile", "is cancelled");
        await AssertVoidAsync(visit, cancelled);

        var replaced = await ChangeAddressAsync(visit, "second@example.com");
        var overruled = await ChangeAddressAsync(visit, "third@example.com");
        await AssertVoidAsync(visit, replaced);
        (await visit.PostAsync("/account?handler=cancel", token, "recipient=second@example.com")).Shows("Profile", "in the meantime");
        await _server.ChangeUserAsync(_ann, new { displayName = "Ann", email = Address });
        (await visit.GoAsync(overruled)).Shows("Confirm third@example.com");
        await _server.ChangeUserAsync(_ann, new { email = "given@example.com", emailConfirmed = true });
        await AssertVoidAsync(visit, overruled);

        var forgotten = await ChangeAddressAsync(visit, NewAddress);
        var code = await _server.MailedCodeAsync(_mail, "passwordReset", "given@example.com");
        (await _server.Http.ResetAsync(code, recipient: "given@example.com")).Expect(204);
        await (await visit.GoAsync("/account")).SignInAsync("ann", NewPassword);
        await AssertVoidAsync(visit, forgotten);
        Assert.Equal(("given@example.com", "true", Number, "true"), await ContactsOfAsync(_ann));
    }

    [Fact]
    public async Task Of_two_accounts_the_first_to_confirm_gets_the_contact_and_only_a_right_code_tells_that_it_is_taken()
    {
        var bobId = await _server.AddUserAsync("bob", email: "bob@example.com");
        var (ann, bob) = (await Visit.SignedInAsync(_server), await Visit.SignedInAsync(_server, "bob"));
        await ann.SubmitAsync($"email={NewAddress}", Proof);
        var annsCode = await _mail.NextCodeAsync();
        await bob.SubmitAsync($"email={NewAddress}", Proof);
        var bobsCode = await _mail.NextCodeAsync();

        (await bob.SubmitAsync($"code={annsCode}")).Shows($"Confirm {NewAddress}", "The code is wrong");
        (await ann.SubmitAsync($"code={annsCode}")).Shows("Profile", "that is confirmed");
        (await bob.SubmitAsync($"code={bobsCode}")).Shows($"Confirm {NewAddress}", "This e-mail address is taken");

        (await (await bob.GoAsync("/account")).SubmitAsync($"phone={Number}", Proof)).Shows($"Confirm {Number}", "a code is on its way");
        (await bob.SubmitAsync($"code={await NextSmsCodeAsync()}")).Shows($"Confirm {Number}", "Another account has confirmed");
        Assert.Equal(("bob@example.com", "false", null, "false"), await ContactsOfAsync(bobId));
        (await _server.Http.SignInAsync("bob@example.com")).Expect(200);
    }

    [Fact]
    public async Task Refused_save_changes_nothing_and_an_account_can_cause_only_a_few_codes()
    {
        var visit = await Visit.SignedInAsync(_server);

        (await visit.SubmitAsync("givenName=Lost", $"email={NewAddress}", "password=wrong")).Shows("Profile", "The password is wrong");
        (await visit.SubmitAsync("givenName=Lost", "email=12345", Proof)).Shows("Profile", "must have the form");
        for (var number = 1; number <= PendingContacts.MaxCodesPerAccount; number++)
        {
            await ChangeAddressAsync(visit, $"try{number}@example.com");
        }

        await (await visit.GoAsync("/account")).SubmitAsync("givenName=Lost", $"email={NewAddress}", Proof);

        visit.Shows("Profile", $"<strong>try{PendingContacts.MaxCodesPerAccount}@example.com").Last.Expect(429);
        Assert.Null((await ReadAsync(_ann)).Json["givenName"]);
    }

    [Fact]
    public async Task Another_spelling_is_no_change_and_a_removal_and_the_api_act_at_once()
    {
        await _server.ChangeUserAsync(
            _ann, new { email = "ann@bücher.example", emailConfirmed = true, phone = NewNumber, phoneConfirmed = true });
        var visit = await Visit.SignedInAsync(_server);
        var api = await _server.AsUserAsync();

        (await visit.SubmitAsync("email=ann@xn--bcher-kva.example", "phone=0044 20 7946-0001")).Shows("Profile", "are saved");
        (await visit.SubmitAsync("email=ann@xn--bcher-kva.example", Proof)).Shows("Profile", "are saved");
        (await visit.SubmitAsync("email= Ann@Bücher.example")).Shows("Profile", "are saved");
        (await api.PatchAsync("/api/v1/me", new { phone = "+44 20 7946 0001" })).Expect(200);
        Assert.Equal(("Ann@Bücher.example", "true", NewNumber, "true"), await ContactsOfAsync(_ann));

        (await visit.SubmitAsync("phone=")).Shows("Profile", "needs your current password");
        (await visit.SubmitAsync("phone=", Proof)).Shows("Profile", "are saved");
        (await api.PatchAsync("/api/v1/me", new { email = NewAddress })).Expect(400, "validation_failed");
        (await api.PatchAsync("/api/v1/me", new { email = NewAddress, password = TestServer.Password })).Expect(200);
        Assert.Equal((NewAddress, "false", null, "false"), await ContactsOfAsync(_ann));
    }

    [Fact]
    public async Task Reset_that_would_make_a_new_account_or_remove_a_number_says_so_first()
    {
        var kim = await RegisterAsync("kim");
        var code = await _server.MailedCodeAsync(_mail, "passwordReset", "kim@example.com");
        var visit = await new Visit(_server).GoAsync("/reset-password?recipient=kim@example.com");
        string[] reset = ["recipient=kim@example.com", $"code={code}", $"newPassword={NewPassword}"];

        await visit.SubmitAsync("recipient=kim@example.com", "code=1", $"newPassword={NewPassword}");
        Assert.DoesNotContain("never confirmed", visit.Shows("Choose a new password", "The code is wrong").Last.Text);
        (await visit.SubmitAsync(reset)).Shows("Choose a new password", "removes the phone number");

        // The account gains a second factor meanwhile, so the warning that was shown is no longer the true one.
        await _server.EnrollAsync(await _server.AsUserAsync("kim"));
        (await visit.SubmitAsync(reset)).Shows("This makes a new, empty account", "Nothing has changed yet");
        Assert.Equal(("kim@example.com", "false", NewNumber, "false"), await ContactsOfAsync(kim));
        (await visit.SubmitAsync(reset)).Shows("Sign in", "Your account is ready");
        Assert.Equal((null, "false", NewNumber, "false"), await ContactsOfAsync(kim));

        await RegisterAsync("lee");
        (await _server.Http.AskAsync("passwordReset", "lee@example.com")).Expect(202);
        (await visit.GoAsync(await _mail.NextLinkAsync())).Shows("Choose a new password", "removes the phone number");
        (await (await visit.ClickAsync("Sign in and confirm instead")).SignInAsync("lee")).Shows("Confirm lee@example.com");
    }

    [Fact]
    public async Task Registration_with_a_number_asks_for_its_code_in_that_browser_and_can_skip_it()
    {
        var visit = await new Visit(_server).GoAsync("/sign-up?returnUrl=/account/sessions");
        await visit.SubmitAsync("username=kim", $"phone={NewNumber}", Proof);
        var address = visit.Shows($"Confirm {NewNumber}").Action;

        (await new Visit(_server).GoAsync(address)).Shows("Sign in");
        (await visit.SubmitAsync("code=1")).Shows($"Confirm {NewNumber}", "The code is wrong");
        (await visit.ClickAsync("Skip for now")).Shows("Sign in", "Your account is ready");
        (await (await visit.GoAsync(address)).SubmitAsync($"code={await NextSmsCodeAsync()}")).Shows("Sign in", "number is confirmed");

        (await visit.SignInAsync("kim")).Shows("Sessions");
        Assert.Equal("true", (await (await _server.AsUserAsync("kim")).GetAsync("/api/v1/me"))["phoneConfirmed"]);
        await (await visit.GoAsync("/connect/logout")).SubmitAsync("decision=sign-out");
        Assert.DoesNotContain("\"kim\"", (await visit.Shows("You are signed out").GoAsync(address)).Shows("Sign in").Last.Text);
    }

    private static async Task AssertVoidAsync(Visit visit, string link) =>
        (await visit.GoAsync(link)).Shows("This link is not for your account", "was cancelled");

    /// <summary>Gives the mailed link.</summary>
    private async Task<string> ChangeAddressAsync(Visit visit, string address)
    {
        (await (await visit.GoAsync("/account")).SubmitAsync($"email={address}", Proof)).Shows($"Confirm {address}");
        return await _mail.NextLinkAsync();
    }

    private async Task<string> RegisterAsync(string name)
    {
        var request = new { username = name, password = TestServer.Password, email = $"{name}@example.com", phone = NewNumber };
        var id = (await _server.Http.PostAsync("/register", request)).Expect(201)["id"];
        await _mail.NextAsync();
        return id;
    }

    private async Task<string> NextSmsCodeAsync() => MailServer.CodeIn((string?)JsonNode.Parse((await _sms.NextAsync()).Body)!["text"]);

    private async Task<Reply> ReadAsync(string id) => await (await _server.AdminAsync()).GetAsync($"{Steps.Users}/{id}");

    private async Task<(string?, string, string?, string)> ContactsOfAsync(string id)
    {
        var user = await ReadAsync(id);
        return ((string?)user.Json["email"], user["emailConfirmed"], (string?)user.Json["phone"], user["phoneConfirmed"]);
    }
}
