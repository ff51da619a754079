using AuthServer.Access.Clients;
using AuthServer.Flows.Authorization.Checks;
using AuthServer.Tests.EntryPoints.OAuth.Dpop;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.EntryPoints.OAuth;

public sealed class TokenSizeTests
{
    [Fact]
    public async Task No_grant_gives_a_token_that_the_server_would_refuse_and_the_refusal_spends_nothing()
    {
        await using var server = await App.StartServerAsync([.. Television.Settings, "Keys:Algorithm=RS256"]);
        string[] roles = [.. Enumerable.Range(0, 8).Select(index => $"area{index}")];
        foreach (var role in roles)
        {
            await server.AddRoleAsync(role, [.. Enumerable.Range(100, 100).Select(index => $"{role}:a-quite-long-act-x{index}")]);
        }

        // The largest that fits is close to the limit, and every endpoint takes it, with a DPoP proof too.
        var bob = await server.AddUserAsync("bob", 4, null, roles[..7]);
        var key = new DpopKey(server.Clock, "RS256");
        var largest = await server.Http.Proving(key).SignInAsync("bob", scope: "account offline_access");
        Assert.InRange(largest.AccessToken.Length, TokenSizeCheck.MaxBoundLength - 3000, TokenSizeCheck.MaxBoundLength);
        (await server.Http.GetAsync("/api/v1/me", largest.AccessToken, key)).Expect(200);
        (await server.Http.FormAsync("/connect/revocation", "client_id=spa", $"token={largest.AccessToken}")).Expect(200);

        var visit = await Visit.SignedInAsync(server, "bob");
        var refreshToken = (await server.Http.SignInAsync("bob")).RefreshToken;
        await server.ChangeUserAsync(bob, new { roles });
        var code = (await visit.GoAsync(App.Mail.Authorize())).Answer["code"];
        var television = await Television.AskAsync(server);
        await television.AllowAsync(visit);
        Func<Task<Reply>>[] grants =
        [
            () => server.Http.SignInAsync("bob"), () => server.Http.RefreshAsync(refreshToken), () => App.Mail.RedeemAsync(server, code),
            () => television.PollAsync(),
        ];
        var sessions = await server.CountAsync(db => db.Sessions);

        foreach (var grant in grants)
        {
            Assert.Contains("Apis:<id>:Permissions", (await grant()).Expect(400, "token_too_large")["error_description"]);
        }

        Assert.Equal(sessions, await server.CountAsync(db => db.Sessions));
        await server.ChangeUserAsync(bob, new { roles = roles[..1] });
        foreach (var grant in grants)
        {
            (await grant()).Expect(200);
        }

        await server.RestartAsync($"Clients:machine:Roles={string.Join(',', roles)}");
        (await server.Http.MachineTokenAsync()).Expect(400, "token_too_large");
        await server.LogsAsync("for the client machine would have about");
        await server.Get<MachineTokenCount>().SaveAsync();
        Assert.Equal("0", (await (await server.AdminAsync()).GetAsync("/api/v1/clients/machine"))["tokensIssued"]);
    }

    [Fact]
    public async Task Bearer_token_may_nearly_fill_the_headers_and_the_largest_works_everywhere()
    {
        await using var server = await TestServer.StartAsync("Keys:Algorithm=RS256");
        var api = await server.StartApiAsync();
        string[] roles = [.. Enumerable.Range(0, 7).Select(index => $"area{index}")];
        foreach (var role in roles)
        {
            await server.AddRoleAsync(role, [.. Enumerable.Range(100, 100).Select(index => $"{role}:a-quite-long-act-x{index}")]);
        }

        var bob = await server.AddUserAsync("bob", 4, null, roles);
        var reply = await server.Http.SignInAsync("bob", scope: "account offline_access");
        var refreshToken = reply.RefreshToken;
        while (await server.Http.RefreshAsync(refreshToken) is { Status: 200 } larger)
        {
            (reply, refreshToken) = (larger, larger.RefreshToken);
            (await server.Http.As(reply.AccessToken).GetAsync("/api/v1/me")).Expect(200);
            await Eventually.TrueAsync(async () => (await api.As(reply.AccessToken).GetAsync("/api/v1/whoami")).Status == 200);
            Assert.InRange(roles.Length, 0, 30);

            var role = $"more{roles.Length}";
            await server.AddRoleAsync(role, [.. Enumerable.Range(100, 9).Select(index => $"{role}:a-quite-long-act-x{index}")]);
            roles = [.. roles, role];
            await server.ChangeUserAsync(bob, new { roles });
        }

        Assert.InRange(reply.AccessToken.Length, TokenSizeCheck.MaxLength - 1000, TokenSizeCheck.MaxLength);
        (await server.Http.RefreshAsync(refreshToken)).Expect(400, "token_too_large");

        // That size leaves no room for a proof.
        await server.ChangeUserAsync(bob, new { roles = roles[..^1] });
        (await server.Http.Proving(new DpopKey(server.Clock)).SignInAsync("bob")).Expect(400, "token_too_large");
        (await server.Http.RefreshAsync(refreshToken)).Expect(200);
    }
}
