using AuthServer.Accounts.Credentials.Codes;
using AuthServer.Tests.Mechanisms.Messaging;

namespace AuthServer.Tests.Accounts.Credentials;

public sealed class UnconfirmedAddressTests : IAsyncLifetime
{
    private const string Address = "kim@example.com";

    private readonly MailServer _mail = MailServer.Borrow();
    private TestServer _server = null!;

    public async ValueTask InitializeAsync() => _server = await TestServer.BorrowAsync([.. _mail.Settings, "Registration:Enabled=true"]);

    public async ValueTask DisposeAsync()
    {
        await _server.DisposeAsync();
        await _mail.DisposeAsync();
    }

    [Fact]
    public async Task Owner_gets_the_account_that_was_registered_with_the_address_and_the_registrant_keeps_nothing()
    {
        var id = await RegisterAsync();
        var registrant = await _server.Http.SignInAsync("kim");

        await ResetAsync();

        Assert.Equal(id, (string?)(await _server.Http.SignInAsync("kim", CodeFlows.NewPassword)).Claims["sub"]);
        (await _server.Http.SignInAsync("kim")).Expect(400, "invalid_credentials");
        (await _server.Http.RefreshAsync(registrant.RefreshToken)).Expect(400, "token_revoked");
        var user = await ReadAsync(id);
        Assert.Equal(("true", null), (user["emailConfirmed"], user.Json["phone"]));
    }

    [Theory]
    [InlineData("second factor")]
    [InlineData("role")]
    [InlineData("tier")]
    [InlineData("confirmed phone")]
    [InlineData("address typed later")]
    public async Task Account_with_more_to_it_only_loses_the_address_to_a_new_one(string more)
    {
        var id = await RegisterAsync(more == "address typed later" ? "first@example.com" : Address);
        var own = await _server.AsUserAsync("kim");
        await (more switch
        {
            "second factor" => _server.EnrollAsync(own),
            "role" => _server.ChangeUserAsync(id, new { roles = new[] { "admin" } }),
            "tier" => _server.ChangeUserAsync(id, new { tier = 2 }),
            "confirmed phone" => _server.ChangeUserAsync(id, new { phoneConfirmed = true }),
            _ => (Task)own.PatchAsync("/api/v1/me", new { email = Address, password = TestServer.Password }),
        });

        Assert.Contains("makes a new, empty account", await ResetAsync());

        var fresh = await _server.Http.SignInAsync(Address, CodeFlows.NewPassword);
        Assert.NotEqual(id, (string?)fresh.Claims["sub"]);
        Assert.Equal("offline_access tier4", fresh["scope"]);
        Assert.Null((await (await _server.AdminAsync()).GetAsync($"{Steps.Users}/{id}")).Expect(200).Json["email"]);
        (await _server.Http.SignInAsync("kim", CodeFlows.NewPassword)).Expect(400, "invalid_credentials");
    }

    [Fact]
    public async Task Unconfirmed_address_that_an_administrator_gave_opens_nothing()
    {
        var id = await RegisterAsync("first@example.com");
        await _server.ChangeUserAsync(id, new { email = Address });

        Assert.Null(await _server.Get<ResetTargets>().FindAsync(Contact.Parse(Address)!));
    }

    private async Task<string> RegisterAsync(string email = Address)
    {
        var registered = await _server.Http.PostAsync(
            "/register", new { username = "kim", password = TestServer.Password, email, phone = CodeFlows.Number });
        Assert.Contains("confirmation code", (await _mail.NextAsync()).Subject);
        return registered.Expect(201)["id"];
    }

    /// <summary>Gives the text of the message.</summary>
    private async Task<string?> ResetAsync()
    {
        (await _server.Http.AskAsync("passwordReset", Address)).Expect(202);
        var text = (await _mail.NextAsync()).TextBody;
        (await _server.Http.ResetAsync(MailServer.CodeIn(text), recipient: Address)).Expect(204);
        return text;
    }

    private async Task<Reply> ReadAsync(string id) => await (await _server.AdminAsync()).GetAsync($"{Steps.Users}/{id}");
}
