using System.Buffers.Text;
using System.Text.Json.Nodes;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.Accounts.Credentials;

public sealed class PasskeySignInTests(PasskeyServer shared) : IClassFixture<PasskeyServer>
{
    private const string Refused = "invalid_credentials";

    private TestServer Server => shared.Server;

    [Theory]
    [InlineData(-7)]
    [InlineData(-8)]
    [InlineData(-257)]
    public async Task Passkey_signs_in_with_no_name_and_counts_as_two_factors(int algorithm)
    {
        var holder = await shared.AddHolderAsync(algorithm);

        var claims = (await Server.SignInAsync(holder.Key)).Claims;

        Assert.Equal(holder.Id, (string?)claims["sub"]);
        Assert.Equal(["pop", "mfa"], claims["amr"].Strings());
        Assert.NotNull(Assert.Single((await holder.ByPassword.GetAsync(PasskeySteps.Own)).Items)["lastUsedAt"]);
    }

    [Fact]
    public async Task Credential_may_be_an_object_in_a_json_request()
    {
        var credential = await Server.AnswerAsync((await shared.AddHolderAsync()).Key);
        var request = new { grant_type = "urn:authserver:grant-type:passkey", client_id = "spa", credential };

        (await Server.Http.PostAsync("/connect/token", request)).Expect(200);
    }

    [Fact]
    public async Task Without_user_verification_it_is_only_a_second_factor()
    {
        var holder = await shared.AddHolderAsync(verifiesUser: false);
        (await Server.SignInAsync(holder.Key)).Expect(400, Refused);

        var ticket = (await Server.Http.SignInAsync(holder.Name, client: "old")).Expect(403)["mfa_token"];
        var options = (await Server.Http.PostAsync("/passkeys/options", new { mfaToken = ticket })).Json;
        holder.Key.UserHandle = null;
        var tokens = await Server.PresentAsync(holder.Key.Get(options), "old", ticket);

        Assert.Equal(["usb"], Assert.Single(options["allowCredentials"]!.AsArray())!["transports"].Strings());
        Assert.Equal(["pwd", "pop", "mfa"], tokens.Claims["amr"].Strings());
    }

    [Fact]
    public async Task Client_of_the_first_release_neither_gets_in_on_the_password_nor_enrols_around_the_passkey()
    {
        var holder = await shared.AddHolderAsync();

        var due = (await Server.Http.SignInAsync(holder.Name, client: "old")).Expect(403, "mfa_required");

        Assert.Null(due.Json["enrollment_required"]);
        Assert.Equal(["passkey"], due.Json["mfa_methods"].Strings());
        (await Server.Http.SecondFactorAsync(due["mfa_token"], "000000", "old")).Expect(400, Refused);
        (await Server.Http.As(due["mfa_token"]).PostAsync("/api/v1/me/totp", PasskeySteps.WithPassword)).Expect(401);
        (await Server.SignInAsync(holder.Key, "old")).Expect(400, "unauthorized_client");
        Assert.Equal("false", (await holder.ByPassword.GetAsync("/api/v1/me"))["mfaEnabled"]);
    }

    [Fact]
    public async Task Passkey_of_another_user_is_no_second_factor()
    {
        var (holder, other) = (await shared.AddHolderAsync(), await shared.AddHolderAsync());
        var ticket = (await Server.Http.SignInAsync(holder.Name))["mfa_token"];

        (await Server.PresentAsync(await Server.AnswerAsync(other.Key, ticket), mfaToken: ticket)).Expect(400, Refused);
        (await Server.PresentAsync(await Server.AnswerAsync(holder.Key, ticket), mfaToken: ticket)).Expect(200);
    }

    [Fact]
    public async Task Challenge_is_good_once_across_nodes_and_for_five_minutes()
    {
        var key = (await shared.AddHolderAsync()).Key;
        var node = await Server.AddNodeAsync();
        var (answer, late) = (await Server.AnswerAsync(key), await Server.AnswerAsync(key));

        var replies = await Steps.AtOnceAsync(8, index => (index % 2 == 0 ? Server : node).PresentAsync(answer.ToJsonString()));
        Server.Clock.Advance(TimeSpan.FromMinutes(5));

        Assert.Equal([200, 400, 400, 400, 400, 400, 400, 400], replies.Select(reply => reply.Status).Order());
        (await Server.PresentAsync(late)).Expect(400, Refused);
    }

    [Fact]
    public async Task Counter_may_stay_zero_but_once_it_counts_it_must_rise()
    {
        var key = (await shared.AddHolderAsync()).Key;
        foreach (var (counter, status) in new[] { (0u, 200), (0u, 200), (5u, 200), (5u, 400), (4u, 400), (0u, 400), (uint.MaxValue, 200) })
        {
            key.Counter = counter;
            (await Server.SignInAsync(key)).Expect(status);
        }
    }

    [Theory]
    [InlineData("http://localhost:1", "spa", 200)]
    [InlineData("http://localhost:2", "own", 200)]
    [InlineData("http://localhost:2", "spa", 400)]
    [InlineData("http://localhost:3", "spa", 400)]
    [InlineData("https://elsewhere.example", "spa", 400)]
    [InlineData("null", "spa", 400)]
    public async Task Origin_must_be_allowed_for_the_client_and_under_the_relying_party(string origin, string client, int status)
    {
        var key = (await shared.AddHolderAsync()).Key;
        key.Origin = origin;

        (await Server.SignInAsync(key, client)).Expect(status);
    }

    [Fact]
    public async Task Relying_party_user_handle_and_signature_are_checked()
    {
        var (key, other) = ((await shared.AddHolderAsync()).Key, (await shared.AddHolderAsync()).Key);
        foreach (var (member, value) in new[] { ("userHandle", other.UserHandle), ("userHandle", null), ("signature", "AAAA") })
        {
            var answer = await Server.AnswerAsync(key);
            answer["response"]![member] = value;
            (await Server.PresentAsync(answer)).Expect(400, Refused);
        }

        key.RelyingPartyId = "elsewhere.example";
        (await Server.SignInAsync(key)).Expect(400, Refused);
    }

    [Fact]
    public async Task Disabled_user_is_refused_and_audited()
    {
        var holder = await shared.AddHolderAsync();
        await Server.ChangeUserAsync(holder.Id, new { enabled = false });

        (await Server.SignInAsync(holder.Key)).Expect(400, "account_disabled");

        var entries = (await (await Server.AdminAsync()).GetAsync($"/api/v1/audit?userId={holder.Id}")).Items;
        Assert.Contains("account_disabled", entries.Each("reason"));
        Assert.Contains("user.passkey_added", entries.Each("kind"));
    }

    [Fact]
    public async Task Passkey_stops_working_when_its_user_leaves_the_directory()
    {
        await using var slapd = await Slapd.StartAsync();
        await slapd.AddUserAsync("ann");
        await using var server = await TestServer.StartAsync([.. slapd.Settings, .. PasskeySteps.Settings]);
        var user = server.Http.As((await server.Http.SignInAsync("ann", Slapd.Password, "account")).AccessToken);
        var key = new SoftwareAuthenticator(server.Named());
        await user.AddAsync(key, new { password = Slapd.Password });
        (await server.SignInAsync(key)).Expect(200);

        await slapd.DeleteUserAsync("ann");

        (await server.SignInAsync(key)).Expect(400, "account_disabled");
    }

    [Fact]
    public async Task Malformed_answers_are_refused_and_log_no_error()
    {
        var holder = await shared.AddHolderAsync();
        var user = await Server.AsHolderAsync(holder.Key);
        var options = (await user.PostAsync($"{PasskeySteps.Own}/options", PasskeySteps.WithPassword)).Json;
        var deep = Base64Url.EncodeToString([.. Enumerable.Repeat((byte)0x81, 10_000), 0]);
        JsonNode?[] values = [null, 7, "", "!", "AAAA", "bnVsbA", "W10", deep, new string('A', 20_000), new JsonArray(1)];
        foreach (var value in values)
        {
            foreach (var member in new[] { "clientDataJSON", "authenticatorData", "signature" })
            {
                var answer = await Server.AnswerAsync(holder.Key);
                answer["response"]![member] = value?.DeepClone();
                (await Server.PresentAsync(answer)).Expect(400, Refused);
            }

            var credential = new SoftwareAuthenticator(Server.Named()).Create(options);
            credential["response"]!["attestationObject"] = value?.DeepClone();
            (await user.PostAsync(PasskeySteps.Own, new { credential })).Expect(400, "validation_failed");
            (await user.PostAsync(PasskeySteps.Own, new { credential = value })).Expect(400, "validation_failed");
            (await Server.PresentAsync(value?.ToJsonString() ?? "null")).Expect(400, Refused);
        }

        Assert.DoesNotContain(Server.Log, line => line.StartsWith("Error", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Passkeys_are_off_at_an_ip_address_and_the_password_is_still_not_enough()
    {
        await using var server = await TestServer.StartAsync().WithPasskeysAsync();
        await server.AddUserAsync();
        await server.AddUserAsync("root", roles: "admin");
        await (await server.AsUserAsync()).AddAsync(new(server.Named()));

        await server.RestartAsync();

        (await server.Http.PostAsync("/passkeys/options", new { })).Expect(403, "passkeys_disabled");
        (await server.Http.SignInAsync()).Expect(403, "mfa_required");
        Assert.DoesNotContain("passkey", (await server.Http.GetAsync("/sign-in")).Text);
        (await (await Visit.SignedInAsync(server, "root")).GoAsync("/console")).Shows("Overview", "the issuer is an IP address");
    }

    [Fact]
    public async Task Relying_party_may_be_a_domain_above_the_issuer_and_nothing_else()
    {
        await using var server = await TestServer.StartAsync().WithPasskeysAsync(
            "Issuer=https://id.example.com", "Passkeys:RelyingPartyId=example.com", "Cors:AllowedOrigins=https://app.example.com");
        await server.AddUserAsync();
        var key = new SoftwareAuthenticator("https://app.example.com");
        await (await server.AsUserAsync()).AddAsync(key);

        (await server.SignInAsync(key)).Expect(200);
        foreach (var wrong in new[] { "com", "ample.com", "https://example.com" })
        {
            var refused = await Assert.ThrowsAnyAsync<Exception>(() =>
                server.RestartAsync("Issuer=https://id.example.com", $"Passkeys:RelyingPartyId={wrong}"));
            Assert.Contains("Passkeys:RelyingPartyId", refused.Message);
        }
    }
}
