namespace AuthServer.Tests.EntryPoints.OAuth;

/// <summary>The server's real tokens at the real API.</summary>
public sealed class ResourceApiTests
{
    private const string Heroes = "/api/v1/anti-heroes";

    [Fact]
    public async Task Each_tier_reaches_exactly_its_routes()
    {
        await using var server = await TestServer.BorrowAsync();
        var api = await server.StartApiAsync();
        var (writer, hero) = (
            api.As((await server.Http.MachineTokenAsync()).AccessToken),
            new { firstName = "Robin", lastName = "Hood", house = "Sherwood", knownAs = "Outlaw" });

        foreach (var tier in Enumerable.Range(1, 4))
        {
            await server.AddUserAsync($"user{tier}", tier);
            var user = api.As((await server.Http.SignInAsync($"user{tier}")).AccessToken);
            var one = $"{Heroes}/{(await writer.PostAsync(Heroes, hero)).Expect(201)["id"]}";
            (string Method, string Path, int Needs)[] routes =
                [
                    ("GET", "/api/v1/whoami", 4),
                    ("GET", Heroes, 4),
                    ("GET", one, 4),
                    ("POST", Heroes, 3),
                    ("PUT", one, 2),
                    ("DELETE", one, 1),
                ];

            foreach (var (method, path, needs) in routes)
            {
                var reply = await user.SendAsync(method, path, method.StartsWith('P') ? hero : null);
                Assert.Equal($"{needs}", reply.Headers["X-Api-Tier"]);
                Assert.True(
                    tier <= needs ? reply.Status < 300 : reply.Code == "insufficient_tier",
                    $"Tier {tier}, {method} {path}: {reply.Text}");
            }
        }
    }

    [Fact]
    public async Task Only_an_access_token_for_this_api_is_accepted()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync();
        var (api, tokens) = (await server.StartApiAsync(), await server.Http.SignInAsync(scope: "openid offline_access"));

        (await api.As(tokens["id_token"]).GetAsync(Heroes)).Expect(401, "token_wrong_type");
        (await api.As(tokens.RefreshToken).GetAsync(Heroes)).Expect(401, "token_wrong_type");
        (await api.As((await server.Http.MachineTokenAsync("root", "admin")).AccessToken).GetAsync(Heroes)).Expect(401, "token_invalid");
        var header = System.Buffers.Text.Base64Url.EncodeToString("""{"alg":"ES256","typ":"at+jwt","kid":null}"""u8);
        (await api.As(header + tokens.AccessToken[tokens.AccessToken.IndexOf('.')..]).GetAsync(Heroes)).Expect(401, "token_invalid");
        server.Clock.Advance(TimeSpan.FromMinutes(10.5));
        (await api.As(tokens.AccessToken).GetAsync(Heroes)).Expect(401, "token_expired");
    }
}
