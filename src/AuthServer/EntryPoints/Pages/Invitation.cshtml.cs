using AuthServer.Accounts.Connectors.OpenId;
using AuthServer.Accounts.Credentials.Passkeys;
using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Languages;
using AuthServer.Mechanisms.Throttling;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages;

/// <summary>
/// Opening the link does not spend the invitation, so a mail scanner does no harm. It is spent when a sign-in method is set up.
/// </summary>
internal sealed class InvitationModel(Invitations invitations, InvitedSignIn signIn, OpenIdConnector openId) : AnonymousPage
{
    /// <summary>Null when the invitation is invalid.</summary>
    public User? Invited { get; private set; }

    protected override bool LeadsToApplication => true;

    private string Token => Request.Query["token"].ToString();

    public string ActionOf(string handler) => Request.PathBase + Links.With("/invitation", ("handler", handler), ("token", Token));

    public async Task<PasskeyCreationOptions?> PasskeyOptionsAsync() =>
        await Get<PasskeyRegistration>().OptionsAsync(Invited!) is { Problem: null } options ? options.Value : null;

    /// <summary>The name of someone else who is signed in at this browser. Accepting the invitation ends their session.</summary>
    public async Task<string?> FindOtherUserAsync() =>
        await FindSignedInUserAsync() is { User: var user } && user.Id != Invited!.Id ? user.UserName : null;

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostPasswordAsync(string? password) =>
        GoOn(await signIn.WithPasswordAsync(new(Source, await TargetAsync()), Token, password));

    public async Task<IActionResult> OnPostOptionsAsync()
    {
        if (Get<RateLimits>().CountAnonymous(Source) is { } limited)
        {
            return Show(limited);
        }

        // Check the invitation again. Until the challenge was cancelled, a passkey from another tab could still spend it.
        var (registration, cookie) = (Get<PasskeyRegistration>(), Get<PasskeyCookie>());
        await registration.CancelAsync(Invited!, cookie.Read(HttpContext));
        var options = await (await invitations.OpenAsync(Token)).ThenAsync(registration.OptionsAsync);
        return options.Problem is { } problem ? Show(problem) : cookie.Renew(HttpContext, options.Value);
    }

    public async Task<IActionResult> OnPostPasskeyAsync(string? credential) =>
        GoOn(await signIn.WithPasskeyAsync(new(Source, await TargetAsync()), Token, Texts.Device(Source.UserAgent), credential));

    public async Task<IActionResult> OnPostProviderAsync(string? provider) =>
        await openId.ChallengeAsync(HttpContext, provider, new(ReturnUrl: null) { Invitation = Token }) is { } problem
            ? Show(problem)
            : new EmptyResult();

    protected override async Task<IActionResult?> AdmitAsync()
    {
        var opened = await invitations.OpenAsync(Token);
        Invited = opened.Problem is null ? opened.Value : null;
        return opened.Problem is { } problem ? Show(problem) : null;
    }

    private IActionResult GoOn(Result<SignInStep> result) => result.Problem is { } problem ? Show(problem) : ContinueSignIn(result);
}
