using System.Diagnostics;
using System.Text.Json;

namespace Guard.Tests.Issuers;

public sealed class OidcProviderTests(Services services)
{
    [Fact]
    public async Task Accepts_the_jwt_and_opaque_tokens_of_oidc_provider()
    {
        var start = await Node.PrepareAsync("other-issuer.mjs");
        start.RedirectStandardInput = start.RedirectStandardOutput = true;
        start.Environment["CLIENT_SECRET"] = MockIssuer.Secret;
        using var node = Process.Start(start) ?? throw new InvalidOperationException("Node did not start.");
        try
        {
            var address = await node.StandardOutput.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(2));
            await CheckAsync(address ?? throw new InvalidOperationException("The issuer did not start."));
        }
        finally
        {
            node.Kill();
        }
    }

    private static async Task<string> PostAsync(string address, Dictionary<string, string> form)
    {
        using var http = new HttpClient();
        (form["client_id"], form["client_secret"]) = ("job", MockIssuer.Secret);
        using var response = await http.PostAsync(address, new FormUrlEncodedContent(form));
        var text = await response.Content.ReadAsStringAsync();
        Assert.True(response.IsSuccessStatusCode, text);
        return text;
    }

    private async Task CheckAsync(string issuer)
    {
        async Task<string> TokenAsync(string resource, string scope) => JsonElement
            .Parse(await PostAsync(
                $"{issuer}/token", new() { ["grant_type"] = "client_credentials", ["resource"] = resource, ["scope"] = scope }))
            .GetProperty("access_token").ToString();

        string[] entry =
        [
            $"Authority={issuer}", "Audience=old-api", "MaxTier=3", "TierScopes:tier1=write", "TierScopes:tier4=read",
            "Introspection:ClientId=api", $"Introspection:ClientSecret={MockIssuer.Secret}",
        ];
        var (jwt, opaque) = (await TokenAsync("urn:jwt", "write"), await TokenAsync("urn:opaque", "read"));
        await using var api = await RunningApi.SampleAsync(
            [.. services.Issuer.Settings, .. entry.Select(setting => $"Guard:TrustedIssuers:old:{setting}")]);
        await api.BecomesAsync("200", "GET /me", jwt);

        var (ofJwt, ofOpaque) = (await api.SendAsync("GET /me", jwt), await api.SendAsync("GET /me", opaque));
        Assert.Equal(($"{issuer}#job", "3"), (ofJwt["subject"], ofJwt["tier"]));
        Assert.Equal(($"{issuer}#client:job", "4"), (ofOpaque["subject"], ofOpaque["tier"]));
        Assert.Equal("401 token_invalid", await api.OutcomeAsync("GET /me", await TokenAsync("urn:elsewhere", "read")));

        await PostAsync($"{issuer}/token/revocation", new() { ["token"] = opaque });
        api.Clock.Advance(TimeSpan.FromSeconds(31));
        Assert.Equal("401 token_invalid", await api.OutcomeAsync("GET /me", opaque));
    }
}
