using AuthServer.EntryPoints.OAuth;
using AuthServer.EntryPoints.OAuth.Browser;
using AuthServer.EntryPoints.Pages.Site;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.RazorPages;
using static OpenIddict.Server.AspNetCore.OpenIddictServerAspNetCoreConstants;

namespace AuthServer.EntryPoints.Pages.Connect;

/// <summary>The authorization endpoint. As a page it asks for consent.</summary>
internal sealed class AuthorizeModel(Authorizer authorizer) : ProtocolPage
{
    /// <summary>The step that the page shows.</summary>
    public AuthorizationStep Step { get; private set; } = null!;

    /// <summary>
    /// The address that repeats this request. A pushed request needs its sealed note there, since its handle may have expired.
    /// </summary>
    public string Address => Request.PathBase + AddressWith(Parameters);

    /// <summary>The same request, for another account.</summary>
    public string AsSomeoneElse => Request.PathBase + SignInAddress("/sign-in", authorizer.SignInAgain(State), username: null);

    private OAuthRequest State => OAuthRequest.Of(HttpContext);

    /// <summary>The host that the user will be sent to. A client can choose any name, but it cannot fake its redirect address.</summary>
    public string Destination => new Uri(Asked.RedirectUri is { Length: > 0 } asked ? asked : State.Client.Row.RedirectUris[0]) switch
    {
        { Scheme: "http" or "https" } web => web.IdnHost,
        var app => app.Scheme,
    };

    protected override async Task<IActionResult> AnswerAsync(string? decision)
    {
        var signedIn = await FindSignedInUserAsync();
        if (State.Pushed is { } opened && !await Get<PushedRequests>().IsOpenAsync(opened, signedIn?.Session.Id))
        {
            return Fail(PushedRequests.Gone);
        }

        var hintedUser = await BrowserRequests.HintedAsync(HttpContext, "sub");
        bool? allowed = decision is null ? null : decision == "allow";
        var shown = decision is null ? null : (string?)Request.Form[ShownField];
        Step = await authorizer.DecideAsync(State, signedIn, hintedUser, allowed, shown);
        return Step switch
        {
            AuthorizationStep.Granted granted => SignIn(granted.Code, BrowserRequests.Scheme),
            AuthorizationStep.SignInDue due => SendToSignIn(due),
            AuthorizationStep.ConsentDue => Page(),
            AuthorizationStep.NotAdmitted => new PageResult { StatusCode = StatusCodes.Status403Forbidden },
            _ => Refuse((AuthorizationStep.Refused)Step),
        };
    }

    private IActionResult SendToSignIn(AuthorizationStep.SignInDue due) => GoTo(SignInAddress(
        (string?)Asked["provider"] is { } provider && Names.IsId(provider) ? $"/sign-in/{provider}" : "/sign-in",
        due,
        Asked.LoginHint is { Length: > 0 and <= Names.MaxLength } hint ? hint : null));

    private string SignInAddress(string path, AuthorizationStep.SignInDue due, string? username) =>
        Links.With(path, ("returnUrl", AddressWith(due.Resume)), ("mfa", due.NeedsSecondFactor ? "true" : null), ("username", username));

    private ForbidResult Refuse(AuthorizationStep.Refused refused)
    {
        var error = new AuthenticationProperties
        {
            Items = { [Properties.Error] = refused.Error, [Properties.ErrorDescription] = refused.Description },
        };
        return Forbid(error, BrowserRequests.Scheme);
    }
}
