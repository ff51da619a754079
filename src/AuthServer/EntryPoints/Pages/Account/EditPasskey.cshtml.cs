using AuthServer.Accounts.Credentials.Passkeys;
using AuthServer.EntryPoints.Pages.Site;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages.Account;

internal sealed class EditPasskeyModel(PasskeyManagement passkeys, SessionCookie cookie) : SignedInPage
{
    [FromRoute]
    public Guid Id { get; set; }

    public PasskeyView Passkey { get; private set; } = null!;

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync(string? name) =>
        (await passkeys.RenameAsync(Actor, Id, name)).Problem is { } problem ? Show(problem) : GoTo("/account/passkeys", "saved");

    public async Task<IActionResult> OnPostRemoveAsync(string? password, string? code)
    {
        if (await passkeys.RemoveOwnAsync(Actor, Id, password, code) is { } problem)
        {
            return Show(problem);
        }

        await cookie.RenewAsync(HttpContext);
        return GoTo("/account/passkeys", "passkey-removed");
    }

    protected override async Task<IActionResult?> AdmitAsync()
    {
        if (await base.AdmitAsync() is { } toSignIn)
        {
            return toSignIn;
        }

        var listed = await passkeys.ListAsync(Actor, SignedInUser.User.Id);
        if (listed.Problem is not null || listed.Value.Items.FirstOrDefault(passkey => passkey.Id == Id) is not { } found)
        {
            // Back, or another tab, leads here after a removal.
            return GoTo("/account/passkeys", "passkey-gone");
        }

        Passkey = found;
        return null;
    }
}
