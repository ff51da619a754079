using System.Buffers.Text;
using System.Text;
using AuthServer.Tests.EntryPoints.Console;
using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.Flows.Diagnostics;

public sealed class TokenExplainerTests
{
    [Fact]
    public async Task Access_token_is_explained_through_its_life_and_is_kept_nowhere()
    {
        await using var server = await TestServer.BorrowAsync();
        var (visit, id) = (await server.ManageAsync(), await server.AddUserAsync(tier: 2));
        var tokens = await server.Http.SignInAsync(scope: "openid offline_access");

        await ExplainsAsync(visit, $"Bearer {tokens.AccessToken}\n", "Access token", ">Valid<", "Tier 2", id, "<h2>Claims");
        await ExplainsAsync(visit, tokens["id_token"], "ID token", "Send the access token instead");
        await visit.SendAsync("/console/token", $"token={tokens.AccessToken}", "audience=billing");
        visit.Shows("Why was this refused?", "It is meant for resource-api");

        await server.ChangeUserAsync(id, new { tier = 3 });
        await ExplainsAsync(visit, tokens.AccessToken, ">Revoked<", "tier, roles or expiry changed");
        server.Clock.Advance(TimeSpan.FromMinutes(11));
        await ExplainsAsync(visit, tokens.AccessToken, ">Expired<", "fetch a new one");
        (await (await server.AdminAsync()).PostAsync("/api/v1/keys/rotate", new { emergency = true })).Expect(200);
        await ExplainsAsync(visit, tokens.AccessToken, "retired or withdrawn", "Unverified claims");

        var signature = tokens.AccessToken.Split('.')[2];
        var audit = (await (await server.AdminAsync()).GetAsync("/api/v1/audit")).Text;
        Assert.DoesNotContain([visit.Last.Text, audit, .. server.Log], text => text.Contains(signature));
    }

    [Fact]
    public async Task Refresh_token_is_explained_without_being_spent_or_taken_for_reused()
    {
        await using var server = await TestServer.BorrowAsync("Tokens:RefreshReuseLeeway=00:00:00");
        var visit = await server.ManageAsync();
        await server.AddUserAsync();
        var first = (await server.Http.SignInAsync()).RefreshToken;

        await ExplainsAsync(visit, first, "Refresh token", ">Valid<");
        var second = (await server.Http.RefreshAsync(first)).RefreshToken;
        await ExplainsAsync(visit, first, "exchanged for a new one");
        await ExplainsAsync(visit, second, ">Valid<");
        await server.Http.RefreshAsync(second);
        await ExplainsAsync(visit, first, "has been refreshed since");

        (await server.Http.RefreshAsync(first)).Expect(400);
        await ExplainsAsync(visit, second, ">Revoked<", "used twice");
    }

    [Fact]
    public async Task Forgeries_and_garbage_are_named_and_never_vouched_for()
    {
        await using var server = await TestServer.BorrowAsync();
        var visit = await server.ManageAsync();
        var parts = (await server.Http.MachineTokenAsync()).AccessToken.Split('.');
        string With(string claims) => $"{parts[0]}.{Base64Url.EncodeToString(Encoding.UTF8.GetBytes(claims))}.{parts[2]}";

        await ExplainsAsync(
            visit, With($$"""{"iss":"{{server.Address}}","scope":"tier1"}"""), "signature does not match", "Unverified claims");
        Assert.DoesNotContain("Tier 1", visit.Last.Text);
        await ExplainsAsync(
            visit, With("""{"iss":"https://example.com","<b>":"<i>"}"""), "issuer is not this server", "&lt;b&gt;", "&lt;i&gt;");
        await ExplainsAsync(visit, "asrt_short", "no record of it");
        await ExplainsAsync(visit, "a.b.c.d.e", "Encrypted token");
        await ExplainsAsync(visit, " ", "Paste a token");

        string[] garbage =
            ["..", "a.b.c", "\u0001", With("[]"), With("""{"exp":1e99}"""), With("""{"x":"\ud800"}"""), With("""{"iss":7}"""), With("{")];
        foreach (var text in garbage)
        {
            await ExplainsAsync(visit, text, ">Refused<");
        }
    }

    private static async Task ExplainsAsync(Visit visit, string token, params string[] expected)
    {
        var page = (await visit.SendAsync("/console/token", $"token={token}")).Last.Text;
        Assert.All(expected, text => Assert.Contains(text, page));
    }
}
