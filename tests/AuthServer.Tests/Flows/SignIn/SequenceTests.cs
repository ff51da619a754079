using AuthServer.Access.Clients;
using AuthServer.Accounts.Users;
using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Primitives;
using AuthServer.Storage;

namespace AuthServer.Tests.Flows.SignIn;

/// <summary>The sequence after a first factor that has no typed name, as a hardware key would give it.</summary>
public sealed class SequenceTests
{
    [Fact]
    public async Task Factor_with_no_name_starts_a_session_and_is_audited_under_its_user()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();

        var step = await BeginAsync(server, "hwk");

        Assert.Equal(["hwk"], Assert.IsType<SignInStep.Complete>(step.Value).Live.Session.Amr);
        var entry = (await (await server.AdminAsync()).GetAsync("/api/v1/audit?limit=1")).Items[0];
        Assert.Equal(("ann", "hwk"), ((string?)entry["username"], (string?)entry["detail"]));
    }

    [Fact]
    public async Task Factor_with_no_name_meets_the_account_state()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.ChangeUserAsync(await server.AddUserAsync(), new { enabled = false });

        Assert.Equal("account_disabled", (await BeginAsync(server, "hwk", "mfa")).Problem?.Code);
    }

    [Fact]
    public async Task Second_factor_is_asked_for_unless_the_first_counts_as_two()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        var (secret, _) = await server.EnrollAsync(await server.AsUserAsync());

        Assert.IsType<SignInStep.Complete>((await BeginAsync(server, "hwk", "mfa")).Value);
        var due = Assert.IsType<SignInStep.SecondFactorDue>((await BeginAsync(server, "hwk")).Value);
        var tokens = await server.Http.SecondFactorAsync(due.Ticket, server.NextCode(secret));

        Assert.Equal(["hwk", "otp", "mfa"], tokens.Claims["amr"].Strings());
    }

    private static async Task<Result<SignInStep>> BeginAsync(TestServer server, params string[] amr)
    {
        var user = await server.Get<Database>().FindUserAsync("ann");
        var request = new TokenRequest(server.Get<ClientCache>().Find("spa")!, Scopes: [], Audiences: []);
        var attempt = SignInAttempt.ForTokens(request, RequestSource.Local, typedName: null, deviceToken: null);
        return await server.Get<SignInSequence>().BeginAsync(attempt, new FirstFactor(user!, amr));
    }
}
