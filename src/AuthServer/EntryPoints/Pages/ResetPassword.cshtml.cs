using AuthServer.Accounts.Credentials.Codes;
using AuthServer.EntryPoints.Pages.Site;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages;

/// <summary>The link in the message only fills the form in, so a mail scanner that opens it spends nothing.</summary>
internal sealed class ResetPasswordModel(PasswordReset reset) : AnonymousPage
{
    [BindProperty(SupportsGet = true)]
    public string? Recipient { get; set; }

    [BindProperty(SupportsGet = true)]
    public string? Code { get; set; }

    /// <summary>
    /// The warning that the page shows. It comes from the query string, which the mail or a correct code has supplied, so a stranger learns
    /// nothing about an account here. The reset goes ahead only if this is the warning that applies to the account.
    /// </summary>
    public ResetWarning? Warning => Request.Query["warning"].ToString() switch
    {
        nameof(ResetWarning.NewAccount) => ResetWarning.NewAccount,
        nameof(ResetWarning.RemovesPhone) => ResetWarning.RemovesPhone,
        _ => null,
    };

    /// <summary>The form's address repeats the link's values, so that a reload after an error fills them in again.</summary>
    public string FormAction => Request.PathBase + PathWith(Request.Query["recipient"], Request.Query["code"], Warning);

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync(string? newPassword)
    {
        var done = await reset.ResetAsync(Recipient, Code, newPassword, Source, shown: new(Warning));
        if (done.Problem is { } problem)
        {
            return Show(problem);
        }

        var target = done.Value;
        if (target.IsHeldBack)
        {
            return GoTo(PathWith(Recipient, Code, target.Warning), "reset-held-back");
        }

        var notice = target switch
        {
            { Effect: ResetEffect.NewAccount } => "registered",
            { IsFirstPassword: true } => "password-reset-first",
            _ => "password-reset",
        };
        return GoTo(Onward(Links.With("/sign-in", ("username", target.User.UserName))), notice);
    }

    private string PathWith(string? recipient, string? code, ResetWarning? warning) =>
        Onward(Links.With("/reset-password", ("code", code), ("recipient", recipient), ("warning", warning?.ToString())));
}
