using AuthServer.Tests.Organizations.Tokens;

namespace AuthServer.Tests.Interop;

public sealed class OpenIdClientTests
{
    [Theory]
    [InlineData("RS256")]
    [InlineData("ES256")]
    public async Task Openid_client_completes_three_grants_and_jose_accepts_the_tokens(string algorithm)
    {
        await using var server = await TestServer.StartAsync($"Keys:Algorithm={algorithm}", "Captcha:Mode=Always");
        var userId = await server.AddUserAsync(tier: 3);
        var captcha = await server.SolveCaptchaAsync();

        var seen = await Node.RunAsync("openid-client.mjs", new
        {
            issuer = server.Address,
            appId = "spa",
            machineId = "machine",
            machineSecret = TestServer.Secret,
            passwordGrant = new
            {
                username = "ann",
                password = TestServer.Password,
                captcha_id = captcha.Id,
                captcha_answer = captcha.Answer,
            },
        });

        Assert.All(["machineByBasic", "machineByPost"], token => Assert.Equal("client:machine", Claim(token, "sub")));
        Assert.All(["signedIn", "idToken", "refreshed", "userInfo"], token => Assert.Equal(userId, Claim(token, "sub")));
        Assert.Contains("tier3 tier4", Claim("refreshed", "scope"));
        Assert.Equal(Claim("signedIn", "sid"), Claim("refreshed", "sid"));
        Assert.True(seen.GetProperty("rotated").GetBoolean());
        Assert.Equal("invalid_grant", seen.GetProperty("afterRevocation").GetString());

        string? Claim(string token, string name) => seen.GetProperty(token).GetProperty(name).GetString();
    }

    [Fact]
    public async Task Openid_client_chooses_an_organization_and_switches_to_another()
    {
        await using var server = await TestServer.StartAsync(OrganizationSteps.RequiredOrganizations);
        var site = await TwoCompanies.SetUpAsync(server);

        var seen = await Node.RunAsync(
            "openid-organizations.mjs", new { issuer = server.Address, username = "ann", password = TestServer.Password });

        Assert.All(["access", "id", "userInfo"], part =>
        {
            Assert.Equal(site.Acme, seen.GetProperty("chosen").GetProperty(part).GetProperty("org_id").GetString());
            Assert.Equal("""["owner"]""", seen.GetProperty("switched").GetProperty(part).GetProperty("org_roles").GetRawText());
        });
        Assert.Equal(2, seen.GetProperty("chosen").GetProperty("userInfo").GetProperty("organizations").GetArrayLength());
    }
}
