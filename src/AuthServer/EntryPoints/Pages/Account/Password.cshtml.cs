using AuthServer.Accounts.Credentials;
using AuthServer.EntryPoints.Pages.Site;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages.Account;

internal sealed class PasswordModel(AccountSelfService account, SessionCookie cookie) : SignedInPage
{
    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync(string? currentPassword, string? newPassword)
    {
        if (await account.ChangePasswordAsync(Actor, currentPassword, newPassword) is { } problem)
        {
            return Show(problem);
        }

        await cookie.RenewAsync(HttpContext);
        return GoTo("/account/password", SignedInUser.User.PasswordHash is null ? "password-set" : "password-changed");
    }
}
