using AuthServer.Accounts.Credentials.Codes;
using AuthServer.Accounts.Users;
using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages;

/// <summary>
/// Marks the browser that has just registered an account. It lets that browser confirm this one number without a session.
/// </summary>
internal sealed record RegistrationCookie(Guid UserId, string Phone)
{
    public const string Cookie = "registrant";

    public static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(30);
}

/// <summary>Asks for the code that a registration has sent by SMS.</summary>
internal sealed class SignUpConfirmModel(ContactConfirmation confirmation, SealedCookies cookies, Database database) : AnonymousPage
{
    public User Account { get; private set; } = null!;

    public string SkipLink => Request.PathBase + Links.With(SignInPath, (Notices.Parameter, "registered"));

    public string NewCodeLink => ConfirmationLink(Account.PhoneNumber);

    private string SignInPath => Onward(Links.With("/sign-in", ("username", Account.UserName)));

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync(string? code) =>
        await confirmation.ConfirmAsync(Actor.Of(Account, Source), Account.PhoneNumber, code) is { } problem
            ? Show(problem)
            : GoTo(SignInPath, "registered-confirmed");

    protected override async Task<IActionResult?> AdmitAsync()
    {
        if (cookies.Read<RegistrationCookie>(HttpContext, RegistrationCookie.Cookie) is not { } registrant
            || await database.FindUserAsync(registrant.UserId) is not { } user
            || user.PhoneNumber != registrant.Phone)
        {
            return GoTo(Onward("/sign-in"));
        }

        Account = user;
        return user.PhoneNumberConfirmed ? GoTo(SignInPath, "registered-confirmed") : null;
    }
}
