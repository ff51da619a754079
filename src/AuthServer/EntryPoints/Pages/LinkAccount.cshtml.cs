using AuthServer.Access.Sessions;
using AuthServer.Accounts.Connectors;
using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Messaging;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages;

/// <summary>
/// For someone who comes from their organization's provider with the address of an existing account. They prove that the account is
/// theirs by signing in to it, come back here, and agree to the link.
/// </summary>
[BindFormsToSession]
internal sealed class LinkAccountModel(PendingLinks links, SealedCookies cookies, Outbox outbox) : AnonymousPage
{
    public const string Path = "/link-account";
    public const string Cookie = "pending-link";

    private PendingLink _pending = null!;
    private SignedInUser? _signedIn;

    public Organization Organization { get; private set; } = null!;

    public AddressHolder Holder { get; private set; } = null!;

    public bool IsProved { get; private set; }

    public bool CanMailCode => outbox.CanSend(Medium.Email);

    public string SignInLink => ProofAt(Links.With("/sign-in", ("username", Holder.Address)));

    public string CodeLink => ProofAt("/sign-in-code");

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync() =>
        IsProved ? GoOn(await links.LinkAsync(new(Source, await TargetAsync()), _pending, _signedIn!)) : GoTo(Onward(Path));

    public async Task<IActionResult> OnPostCreateAsync() =>
        GoOn(await links.CreateAccountAsync(new(Source, await TargetAsync()), _pending));

    /// <summary>Gives up, so that the next person at this browser cannot go on.</summary>
    public IActionResult OnGetCancel()
    {
        cookies.Delete(HttpContext, Cookie);
        return GoTo(Onward("/sign-in"));
    }

    protected override async Task<IActionResult?> AdmitAsync()
    {
        if (cookies.Read<PendingLink>(HttpContext, Cookie) is not { } pending)
        {
            return ContinueSignIn(ExternalAccounts.Stale);
        }

        var opened = await links.OpenAsync(pending);
        if (opened.Problem is { } problem)
        {
            return GoOn(problem);
        }

        (Organization, Holder) = opened.Value;
        _pending = pending;
        _signedIn = await FindSignedInUserAsync();
        IsProved = await links.IsProvedAsync(Holder, _signedIn);
        return null;
    }

    private string ProofAt(string path) =>
        Request.PathBase + Links.With(path, ("returnUrl", Onward(Path)), (UiLocales.Parameter, LinkedLanguage));

    private IActionResult GoOn(Result<SignInStep> result)
    {
        cookies.Delete(HttpContext, Cookie);
        return ContinueSignIn(result);
    }
}
