using AuthServer.Accounts.Credentials.Passkeys;
using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Mechanisms.Languages;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages.Account;

internal sealed class PasskeysModel(PasskeyManagement passkeys, PasskeyRegistration registration, PasskeyCookie cookie) : SignedInPage
{
    /// <summary>Is set once the user has reauthenticated.</summary>
    public PasskeyCreationOptions? Options { get; private set; }

    public string SuggestedName => Texts.Device(Source.UserAgent);

    private string LatestChallenge => cookie.Read(HttpContext);

    public async Task<IReadOnlyList<PasskeyView>> ListAsync() => (await passkeys.ListAsync(Actor, SignedInUser.User.Id)).Value.Items;

    /// <param name="step">Present in the address of the step that creates the passkey, so that a reload stays there.</param>
    public async Task OnGetAsync(string? step) => Options = step is null ? null : await ReopenAsync();

    public async Task OnGetAddAsync() => Options = await ReopenAsync();

    public async Task<IActionResult> OnGetCancelAsync()
    {
        await registration.CancelAsync(SignedInUser.User, LatestChallenge);
        return GoTo("/account/passkeys");
    }

    public async Task<IActionResult> OnPostAsync(string? password, string? code)
    {
        var options = await passkeys.BeginAsync(Actor, password, code);
        if (options.Problem is { } problem)
        {
            return Show(problem);
        }

        await registration.CancelAsync(SignedInUser.User, LatestChallenge);
        Options = options.Value;
        cookie.Write(HttpContext, Options);
        return Page();
    }

    public async Task<IActionResult> OnPostOptionsAsync()
    {
        var options = await registration.RenewAsync(SignedInUser.User, LatestChallenge);
        return options.Problem is { } problem ? Show(problem) : cookie.Renew(HttpContext, options.Value);
    }

    /// <param name="credential">It is missing when the script could not get the options. This page then explains why.</param>
    public async Task<IActionResult> OnPostAddAsync(string? name, string? credential)
    {
        var problem = credential is null ? PasskeyRegistration.Stale : (await passkeys.AddAsync(Actor, name, credential)).Problem;
        if (problem is null || await IsAddedAsync(credential))
        {
            return GoTo("/account/passkeys", "passkey-added");
        }

        Options = await ReopenAsync();
        return Show(problem);
    }

    /// <summary>Whether an earlier click, whose response was lost, has already added this passkey.</summary>
    private async Task<bool> IsAddedAsync(string? credential) =>
        PasskeyResponse.Parse(credential) is { } answer && (await ListAsync()).Any(held => held.Id == Passkey.IdOf(answer.CredentialId));

    private async Task<PasskeyCreationOptions?> ReopenAsync() =>
        await registration.ReopenAsync(SignedInUser.User, LatestChallenge) is { Problem: null } options ? options.Value : null;
}
