using AuthServer.Storage;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.Flows.SignIn;
using AuthServer.Tests.Mechanisms.Messaging;
using AuthServer.Tests.Nodes;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.Promises.Crossings;

/// <summary>Passkeys where they meet passwords, authenticator apps, known devices and the directory.</summary>
public sealed class PasskeyCrossingTests(PasskeyServer shared) : IClassFixture<PasskeyServer>
{
    private const string Grant = "grant_type=urn:authserver:grant-type:passkey";
    private const string Refused = "invalid_credentials";

    private TestServer Server => shared.Server;

    [Fact]
    public async Task Pin_that_a_finder_gives_a_key_does_not_make_it_a_whole_sign_in()
    {
        var holder = await shared.AddHolderAsync(verifiesUser: false);
        holder.Key.VerifiesUser = true;

        (await Server.SignInAsync(holder.Key)).Expect(400, Refused);
        (await Server.SignInAsync(holder.Key)).Expect(400, Refused);

        // After the password, it is the owner who shows the PIN.
        var ticket = (await Server.Http.SignInAsync(holder.Name)).Expect(403)["mfa_token"];
        (await Server.PresentAsync(await Server.AnswerAsync(holder.Key, ticket), mfaToken: ticket)).Expect(200);
        (await Server.SignInAsync(holder.Key)).Expect(200);
    }

    [Fact]
    public async Task Temporary_password_is_replaced_only_with_the_passkey_and_the_passkey_does_not_skip_it()
    {
        const string Temporary = "copper meadow sail 18";
        const string Chosen = $"new_password={CodeFlows.NewPassword}";
        var holder = await shared.AddHolderAsync();
        var earlier = await Server.AsHolderAsync(holder.Key);
        var admin = await Server.AdminAsync();
        (await admin.PostAsync($"{Steps.Users}/{holder.Id}/password", new { password = Temporary, temporary = true })).Expect(204);

        (await earlier.GetAsync("/api/v1/me")).Expect(401, "token_revoked");
        (await Server.Http.SignInAsync(holder.Name, Temporary, more: Chosen)).Expect(403, "mfa_required");
        (await Server.Http.SignInAsync(holder.Name, CodeFlows.NewPassword)).Expect(400, Refused);
        (await Server.SignInAsync(holder.Key)).Expect(400, "password_expired");

        (await Server.Http.TokenAsync(Grant, "client_id=spa", $"credential={await Server.AnswerAsync(holder.Key)}", Chosen)).Expect(200);
        (await Server.Http.SignInAsync(holder.Name, Temporary)).Expect(400, Refused);
        (await Server.Http.SignInAsync(holder.Name, CodeFlows.NewPassword)).Expect(403, "mfa_required");
    }

    [Fact]
    public async Task Authenticator_that_was_offered_on_the_password_alone_is_void_after_the_first_passkey()
    {
        await Server.AddUserAsync("offered");
        var (thief, owner) = (await Server.AsUserAsync("offered"), await Server.AsUserAsync("offered"));
        var secret = (await thief.PostAsync("/api/v1/me/totp", PasskeySteps.WithPassword))["secret"];

        await owner.AddAsync(new(Server.Named()));

        (await thief.PostAsync("/api/v1/me/totp/confirm", new { code = Server.NextCode(secret) })).Expect(409);
    }

    [Fact]
    public async Task Passkey_is_neither_made_nor_used_in_another_sites_frame()
    {
        var holder = await shared.AddHolderAsync();
        var user = await Server.AsHolderAsync(holder.Key);
        var options = (await user.PostAsync($"{PasskeySteps.Own}/options", PasskeySteps.WithPassword)).Json;
        var framed = new SoftwareAuthenticator(Server.Named()) { IsFramed = true };
        holder.Key.IsFramed = true;

        (await Server.SignInAsync(holder.Key)).Expect(400, Refused);
        (await user.PostAsync(PasskeySteps.Own, new { credential = framed.Create(options) })).Expect(400, "validation_failed");
    }

    [Fact]
    public async Task Nobody_gives_a_page_of_their_own_the_passkeys_of_others()
    {
        await Server.AddRoleAsync("manager", "authserver:*");
        await Server.AddUserAsync("manager", 1, roles: "manager");
        var manager = await Server.AsUserAsync("manager", "admin");
        var origins = new { allowedOrigins = new[] { "http://localhost:3" } };

        (await manager.PostAsync("/api/v1/clients", new { id = "lure", grants = new[] { "passkey" } })).Expect(201);
        (await manager.PatchAsync("/api/v1/clients/lure", origins)).Expect(403);
        (await (await Server.AdminAsync()).PatchAsync("/api/v1/clients/lure", origins)).Expect(200);
        (await manager.PatchAsync("/api/v1/clients/lure", new { scopes = new[] { "admin" } })).Expect(403);
    }

    [Fact]
    public async Task Reset_by_a_code_forgets_every_known_device_and_leaves_the_passkey_in_the_way()
    {
        await using var mail = MailServer.Started();
        await using var server = (await CodeFlows.StartAsync([.. mail.Settings, .. PasskeySteps.Settings])).Server;
        var key = new SoftwareAuthenticator(server.Named());
        await (await server.AsUserAsync()).AddAsync(key);
        var signedIn = await server.SignInAsync(key);
        var device = $"device_token={signedIn["device_token"]}";

        // A device that has changed the password itself stays known, and must not outlast the reset for that.
        var change = new { currentPassword = TestServer.Password, newPassword = "copper meadow sail 18" };
        (await server.Http.As(signedIn.AccessToken).PostAsync("/api/v1/me/password", change)).Expect(204);
        var reset = await server.MailedCodeAsync(mail, "passwordReset");
        (await (await server.AdminAsync()).PatchAsync("/api/v1/settings", new { captcha = new { mode = "NewDevices" } })).Expect(200);
        (await server.Http.SignInAsync(password: change.newPassword, more: device)).Expect(403, "mfa_required");

        (await server.Http.ResetAsync(reset)).Expect(204);

        (await server.Http.SignInAsync(password: CodeFlows.NewPassword, more: device)).Expect(400, "captcha_required");
        (await server.Http.SignInAsync(password: CodeFlows.NewPassword, more: await server.AnswerAsync())).Expect(403, "mfa_required");
    }

    [Fact]
    public async Task Passkey_that_is_removed_while_the_directory_is_asked_opens_no_session()
    {
        await using var slapd = await Slapd.StartAsync();
        await slapd.AddUserAsync("ann");
        using var relay = new Relay(new Uri(slapd.SecureUrl).Port);
        await using var server = await TestServer.StartAsync(
            [.. slapd.Settings, .. PasskeySteps.Settings, $"Ldap:Url=ldaps://127.0.0.1:{relay.Port}"]);
        var tokens = await server.Http.SignInAsync("ann", Slapd.Password, "account");
        var key = new SoftwareAuthenticator(server.Named());
        await server.Http.As(tokens.AccessToken).AddAsync(key, new { password = Slapd.Password });

        relay.Freeze();
        var signingIn = server.SignInAsync(key);
        await Eventually.TrueAsync(() => server.Get<Database>().ReadAsync(db => db.Passkeys.AnyAsync(row => row.LastUsedAt != null)));
        (await (await server.AdminAsync()).DeleteAsync($"{Steps.Users}/{tokens.Claims["sub"]}/passkeys")).Expect(204);
        relay.Thaw();

        (await signingIn).Expect(400, Refused);
    }
}
