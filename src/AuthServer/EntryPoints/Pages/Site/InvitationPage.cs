using AuthServer.Accounts.Credentials.Passkeys;
using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Languages;
using AuthServer.Mechanisms.Throttling;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>
/// The page behind an invitation's link, where a password or a passkey is chosen. Opening the link does not spend the invitation, so a mail
/// scanner does no harm.
/// </summary>
internal abstract class InvitationPage(string path) : AnonymousPage
{
    /// <summary>The account to set up. Null when the link cannot set one up.</summary>
    public User? Invited { get; protected set; }

    protected abstract IInvitedAccounts Accounts { get; }

    protected string Token => Request.Query["token"].ToString();

    public string ActionOf(string handler) => Request.PathBase + Links.With(path, ("handler", handler), ("token", Token));

    public async Task<PasskeyCreationOptions?> PasskeyOptionsAsync() =>
        await Get<PasskeyRegistration>().OptionsAsync(Invited!) is { Problem: null } options ? options.Value : null;

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostPasswordAsync(string? password) =>
        GoOn(await Get<InvitedSignIn>().WithPasswordAsync(Accounts, new(Source, await TargetAsync()), Token, password));

    public async Task<IActionResult> OnPostOptionsAsync()
    {
        var invited = Get<RateLimits>().CountAnonymous(Source) ?? await Accounts.OpenAsync(Token);
        if (invited.Problem is { } refused)
        {
            return Show(refused);
        }

        // Check the invitation again. Until the challenge was cancelled, a passkey from another tab could still spend it.
        var (registration, cookie) = (Get<PasskeyRegistration>(), Get<PasskeyCookie>());
        await registration.CancelAsync(invited.Value, cookie.Read(HttpContext));
        var options = await (await Accounts.OpenAsync(Token)).ThenAsync(registration.OptionsAsync);
        return options.Problem is { } problem ? Show(problem) : cookie.Renew(HttpContext, options.Value);
    }

    public async Task<IActionResult> OnPostPasskeyAsync(string? credential) => GoOn(await Get<InvitedSignIn>()
        .WithPasskeyAsync(Accounts, new(Source, await TargetAsync()), Token, Texts.Device(Source.UserAgent), credential));

    private IActionResult GoOn(Result<SignInStep> result) => result.Problem is { } problem ? Show(problem) : ContinueSignIn(result);
}
