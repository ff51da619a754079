using System.Text.RegularExpressions;

namespace AuthServer.EntryPoints.Portal.SignIn;

/// <summary>Finds a provider's issuer or tenant in what people copy from its console. What it cannot read is left to be refused.</summary>
internal static partial class PastedAddress
{
    /// <summary>Takes an issuer, its host alone, or the address of its discovery document.</summary>
    public static string Issuer(string? pasted)
    {
        var address = (pasted ?? "").Trim().Split("/.well-known/")[0];
        return address.Length == 0 || address.Contains("://", StringComparison.Ordinal) ? address : $"https://{address}";
    }

    /// <summary>Also takes the address of any page of Okta's console. Only a custom authorization server's issuer has a path.</summary>
    public static string OktaIssuer(string? pasted)
    {
        var address = Issuer(pasted);
        if (!Uri.TryCreate(address, UriKind.Absolute, out var uri) || uri.UserInfo.Length > 0)
        {
            return address;
        }

        var origin = new UriBuilder(uri.Scheme, OktaHost().Replace(uri.Host, "${name}${domain}"), uri.Port).Uri;
        return origin.GetLeftPart(UriPartial.Authority) + CustomAuthorizationServer().Match(uri.AbsolutePath).Value;
    }

    /// <summary>Takes a tenant's id, or the address of one of its endpoints.</summary>
    public static string? EntraTenant(string? pasted)
    {
        var isEndpoint = Uri.TryCreate(Issuer(pasted), UriKind.Absolute, out var uri)
            && uri.Host is "login.microsoftonline.com" or "sts.windows.net";
        return Guid.TryParse(isEndpoint ? uri!.AbsolutePath.Split('/')[1] : pasted, out var tenant) ? tenant.ToString() : null;
    }

    public static bool IsAtOkta(string? issuer) => Uri.TryCreate(issuer, UriKind.Absolute, out var uri) && OktaHost().IsMatch(uri.Host);

    public static bool HasPath(string? issuer) => Uri.TryCreate(issuer, UriKind.Absolute, out var uri) && uri.AbsolutePath != "/";

    [GeneratedRegex(@"^(?<name>[^.]+?)(-admin)?(?<domain>\.(okta|oktapreview|okta-emea|okta-gov)\.com)$")]
    private static partial Regex OktaHost();

    [GeneratedRegex("^/oauth2/(?!v1(/|$))[^/]+")]
    private static partial Regex CustomAuthorizationServer();
}
