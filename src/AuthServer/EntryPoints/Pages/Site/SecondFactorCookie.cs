using AuthServer.Access.Sessions;
using Microsoft.AspNetCore.Http.Features;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>What <c>/account/second-factor</c> has just shown: a secret to scan, or recovery codes.</summary>
internal sealed record SecondFactorStep(string? Secret = null, string[]? RecoveryCodes = null, bool AreCodesRenewed = false);

/// <summary>
/// Keeps that step through a reload. It is sealed into a cookie of its own, because reading a secret back from the database would
/// show it to anyone who holds the session, and recovery codes are stored only as hashes.
/// </summary>
internal sealed class SecondFactorCookie(SealedCookies cookies)
{
    public const string PagePath = "/account/second-factor";

    private const string Name = "second-factor";

    private static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(30);

    public SecondFactorStep? Read(HttpContext http) =>
        cookies.Read<Kept>(http, Name) is { } kept && kept.SessionId == SessionOf(http) ? kept.Step : null;

    public void Write(HttpContext http, SecondFactorStep step) => cookies.Write(http, Name, new Kept(step, SessionOf(http)), Lifetime);

    public void Delete(HttpContext http) => cookies.Delete(http, Name);

    /// <summary>Once the user has gone on to another page, Back must not show recovery codes to whoever sits there next.</summary>
    public void ForgetCodesOnOtherPage(HttpContext http)
    {
        cookies.Delete(http, SignInStateCookie.RecoveryCookie);
        if (!http.Request.Path.StartsWithSegments(PagePath, StringComparison.OrdinalIgnoreCase) && Read(http)?.RecoveryCodes is not null)
        {
            Delete(http);
        }
    }

    private static Guid SessionOf(HttpContext http) => http.Features.GetRequiredFeature<SignedInUser>().Session.Id;

    private sealed record Kept(SecondFactorStep Step, Guid SessionId);
}
