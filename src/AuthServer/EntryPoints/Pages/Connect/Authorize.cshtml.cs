using AuthServer.EntryPoints.OAuth;
using AuthServer.EntryPoints.OAuth.Browser;
using AuthServer.EntryPoints.OAuth.Grants;
using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Flows.Authorization;
using AuthServer.Organizations.Members;
using AuthServer.Organizations.Providers;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.RazorPages;
using OpenIddict.Abstractions;
using static OpenIddict.Server.AspNetCore.OpenIddictServerAspNetCoreConstants;

namespace AuthServer.EntryPoints.Pages.Connect;

/// <summary>The authorization endpoint. As a page it asks for an organization, and for consent.</summary>
internal sealed class AuthorizeModel(
    AuthorizationRequestReader reader, Authorizer authorizer, SignInPrompts prompts, OrganizationChoices choices) : ProtocolPage
{
    private AuthorizationRequest _request = null!;

    /// <summary>The step that the page shows.</summary>
    public AuthorizationStep Step { get; private set; } = null!;

    /// <summary>
    /// The address that repeats this request. A pushed request needs its sealed note there, since its handle may have expired.
    /// </summary>
    public string Address => Request.PathBase + AddressWith(Parameters);

    /// <summary>The same request, for another account.</summary>
    public string AsSomeoneElse => SignInLink("/sign-in");

    /// <summary>The same request, from before the user chose an organization. Null if they have not.</summary>
    public string? BeforeChoice => Asked.Text(OrganizationChoices.Parameter) is null
        ? null
        : Request.PathBase + AddressWith(Parameters.Where(parameter => parameter.Key != OrganizationChoices.Parameter).ToDictionary());

    private OAuthRequest State => OAuthRequest.Of(HttpContext);

    /// <summary>The host that the user will be sent to. A client can choose any name, but it cannot fake its redirect address.</summary>
    public string Destination => new Uri(Asked.RedirectUri is { Length: > 0 } asked ? asked : State.Client.Row.RedirectUris[0]) switch
    {
        { Scheme: "http" or "https" } web => web.IdnHost,
        var app => app.Scheme,
    };

    /// <summary>Leads through a sign-in that starts at this path, and back to the same request.</summary>
    public string SignInLink(string path) => Request.PathBase + SignInAddress(path, _request.NeedsSecondFactor, username: null);

    protected override async Task<IActionResult> AnswerAsync(string? decision)
    {
        var signedIn = await FindSignedInUserAsync();
        if (State.Pushed is { } opened && !await Get<PushedAuthorizationRequests>().IsOpenAsync(opened, signedIn?.Session.Id))
        {
            return Fail(PushedAuthorizationRequests.Gone);
        }

        // The next step gets an address of its own, so that Back and Reload never send the choice again.
        if (Guid.TryParse(decision, out var chosen))
        {
            return Reopen(signedIn is null ? Parameters : choices.Mark(Asked, signedIn.User.Id, chosen));
        }

        _request = await reader.ReadAsync(State, signedIn?.User.Id);
        Step = decision switch
        {
            null => await authorizer.DecideAsync(_request, signedIn, answer: null),
            "allow" => await authorizer.DecideAsync(_request, signedIn, new ConsentAnswer(Request.Form[ShownField])),
            _ => await authorizer.DenyAsync(_request, signedIn),
        };
        return Step switch
        {
            AuthorizationStep.Granted granted => SendCode(granted),
            AuthorizationStep.SignInDue due => await SendToSignInAsync(due),
            AuthorizationStep.StepUpDue due => await StepUpAsync(due.SignedIn, due.Organization, AddressWith(prompts.Mark(Asked))),
            AuthorizationStep.OrganizationDue or AuthorizationStep.ConsentDue => Page(),
            AuthorizationStep.NotAdmitted refused => await ExplainAsync(refused),
            _ => Refuse((AuthorizationStep.Refused)Step),
        };
    }

    /// <summary>OpenIddict stores the code and redirects to the client.</summary>
    private SignInResult SendCode(AuthorizationStep.Granted granted)
    {
        var code = AuthorizationCodeGrant.CodeFor(granted.User.Id, granted.Code);
        return SignIn(code.SetClaim(RequestParameters.DpopKey, Asked.Text(RequestParameters.DpopKey)), BrowserRequests.Scheme);
    }

    /// <summary>The hint and the organization let the sign-in page find a customer's own provider.</summary>
    private async Task<IActionResult> SendToSignInAsync(AuthorizationStep.SignInDue due)
    {
        var path = (string?)Asked["provider"] is { } provider && Names.IsId(provider)
            && await Get<ProviderDiscovery>().CanBeNamedAsync(provider, _request.Organization)
                ? $"/sign-in/{provider}"
                : "/sign-in";
        var hint = Asked.LoginHint is { Length: > 0 and <= Names.MaxLength } given ? given : null;
        var organization = OrganizationSelector.KeyNamedBy(State.Client.Row, _request.Organization);
        return GoTo(Links.With(SignInAddress(path, due.NeedsSecondFactor, hint), ("login_hint", hint), ("organization", organization)));
    }

    /// <summary>
    /// Whoever must use an organization's only provider goes straight there. That cannot loop: they come back with a session that meets
    /// the policy, or they stop at the sign-in page.
    /// </summary>
    private async Task<IActionResult> ExplainAsync(AuthorizationStep.NotAdmitted refused) =>
        await Get<OrganizationSessions>().ListProvidersAsync(refused.Problem, refused.User) is [var only]
            ? GoTo(SignInAddress(Links.With($"/sign-in/{only.Id}", ("login_hint", refused.User.Email)), _request.NeedsSecondFactor, null))
            : new PageResult { StatusCode = StatusCodes.Status403Forbidden };

    private string SignInAddress(string path, bool needsSecondFactor, string? username) => Links.With(
        path, ("returnUrl", AddressWith(prompts.Mark(Asked))), ("mfa", needsSecondFactor ? "true" : null), ("username", username));

    private ForbidResult Refuse(AuthorizationStep.Refused refused)
    {
        var error = new AuthenticationProperties
        {
            Items = { [Properties.Error] = refused.Error, [Properties.ErrorDescription] = refused.Description },
        };
        if (refused.Code is not null)
        {
            error.Parameters["error_code"] = refused.Code;
        }

        return Forbid(error, BrowserRequests.Scheme);
    }
}
