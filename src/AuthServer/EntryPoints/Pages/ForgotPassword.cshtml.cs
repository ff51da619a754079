using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Messaging;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages;

internal sealed class ForgotPasswordModel(CodeRequests requests, Outbox outbox) : AnonymousPage
{
    /// <summary>The label of the recipient's field. Null when no code can be sent.</summary>
    public string? RecipientLabel => Texts.RecipientLabel(outbox);

    [BindProperty]
    public string? Recipient { get; set; }

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync() =>
        await requests.RequestAsync(Recipient, CodePurpose.PasswordReset, CaptchaFields.AnswerIn(Request), Source, ReturnUrl) is { } problem
            ? Show(problem)
            : GoTo(Onward(Links.With("/reset-password", ("recipient", Recipient))), "code-sent");
}
