using System.Net;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using AuthServer.Accounts.Connectors.OpenId;
using AuthServer.Mechanisms.Outbound;

namespace AuthServer.Flows.TestSignIns;

/// <summary>Asks a provider directly, to find those causes of a failure that never come back through the browser.</summary>
internal sealed partial class ProviderProbe(PublicHttp http)
{
    /// <summary>For a provider to which no browser could be sent. OpenIddict does not say why.</summary>
    public async Task<TestSignInResult> DiagnoseDiscoveryAsync(IdentityProvider provider)
    {
        var issuer = provider.Authority
            ?? (provider.Tenant is null ? "https://accounts.google.com" : $"https://login.microsoftonline.com/{provider.Tenant}/v2.0");
        var document = await http.FetchJsonAsync($"{issuer.TrimEnd('/')}/.well-known/openid-configuration", ProviderClient.MaxAnswerBytes);
        if (document.Problem is { Detail: var cause })
        {
            return cause == PublicHttp.NotPublic ? new(TestFailure.IssuerNotPublic) : new(TestFailure.IssuerUnreachable, cause);
        }

        return !document.Value.TryGetProperty("issuer", out var named) || named.ValueKind != JsonValueKind.String
            ? new(TestFailure.IssuerUnreachable, "Its answer is not a discovery document.")
            : CallbackDiagnosis.CheckIssuer(new(issuer), named.GetString())
                ?? new(TestFailure.ProviderError, "Its discovery document, or the keys at its jwks_uri, cannot be used for the code flow.");
    }

    /// <summary>
    /// A provider must not send a browser back to a redirect URI that it does not know (RFC 6749 section 4.1.2.1), and shows an error
    /// page instead. So this opens the address first. Only a clear refusal counts: whatever else happens, the browser goes there.
    /// </summary>
    public async Task<TestSignInResult?> TryAuthorizationAsync(string address)
    {
        // A pushed request can be used only once.
        if (address.Contains("request_uri=", StringComparison.Ordinal))
        {
            return null;
        }

        using var client = new HttpClient(http.CreateHandler());
        (client.Timeout, client.MaxResponseContentBufferSize) = (OutboundHttp.Timeout, ProviderClient.MaxAnswerBytes);
        try
        {
            using var response = await client.GetAsync(address);
            var page = response.StatusCode == HttpStatusCode.BadRequest
                ? Encoding.UTF8.GetString(await response.Content.ReadAsByteArrayAsync())
                : "";
            return page.Contains("invalid_client", StringComparison.Ordinal) ? new(TestFailure.ClientIdUnknown)
                : RedirectUriMention().IsMatch(page) ? new(TestFailure.RedirectUriNotRegistered)
                : null;
        }
        catch (Exception failure) when (failure is HttpRequestException or IOException or OperationCanceledException)
        {
            return null;
        }
    }

    /// <summary>A page that only repeats the request's address does not match.</summary>
    [GeneratedRegex("redirect[_ ]ur[il](?![=%])", RegexOptions.IgnoreCase)]
    private static partial Regex RedirectUriMention();
}
