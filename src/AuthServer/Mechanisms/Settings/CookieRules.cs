namespace AuthServer.Mechanisms.Settings;

/// <summary>How this server's cookies are named and scoped: as narrowly as its issuer allows.</summary>
internal sealed class CookieRules(Issuer issuer)
{
    public CookieBuilder For(string name)
    {
        var isSecure = issuer.Uri.Scheme == Uri.UriSchemeHttps;
        // A sibling host cannot plant a __Host- cookie, but that prefix needs the path /.
        var prefix = !isSecure ? "" : issuer.PathBase.HasValue ? "__Secure-" : "__Host-";
        return new()
        {
            Name = $"{prefix}authserver-{name}",
            Path = issuer.PathBase.HasValue ? issuer.PathBase.ToUriComponent() : "/",
            SecurePolicy = isSecure ? CookieSecurePolicy.Always : CookieSecurePolicy.None,
            // With Strict, the browser would not send the cookie when an application redirects the user here.
            SameSite = SameSiteMode.Lax,
            HttpOnly = true,
            IsEssential = true,
        };
    }
}
