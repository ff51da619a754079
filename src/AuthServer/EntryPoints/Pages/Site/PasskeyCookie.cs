using AuthServer.Accounts.Credentials.Passkeys;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>Holds this browser's latest challenge for a new passkey, so that any tab can cancel it before it makes another.</summary>
internal sealed class PasskeyCookie(SealedCookies cookies)
{
    private const string Name = "passkey";

    public string Read(HttpContext http) => cookies.Read<string>(http, Name) ?? "";

    public void Write(HttpContext http, PasskeyCreationOptions options) =>
        cookies.Write(http, Name, options.Challenge, TimeSpan.FromMilliseconds(PasskeyChallenges.LifetimeMilliseconds));

    /// <summary>Stores the challenge, and gives <c>passkeys.js</c> the options, which may have changed since its page was shown.</summary>
    public JsonResult Renew(HttpContext http, PasskeyCreationOptions options)
    {
        Write(http, options);
        return new(new { options.Challenge, options.ExcludeCredentials });
    }
}
