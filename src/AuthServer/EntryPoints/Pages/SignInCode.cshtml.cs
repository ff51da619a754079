using AuthServer.Accounts.Credentials.Codes;
using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Messaging;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages;

internal sealed class SignInCodeModel(CodeRequests requests, PasswordOrCodeSignIn secrets, Outbox outbox) : AnonymousPage
{
    public string? RecipientLabel => Texts.RecipientLabel(outbox);

    [BindProperty(SupportsGet = true)]
    public string? Recipient { get; set; }

    public bool IsSent { get; private set; }

    public void OnGet() => IsSent = Recipient is not null;

    public async Task<IActionResult> OnPostAsync() =>
        await requests.RequestAsync(Recipient, CodePurpose.SignIn, CaptchaFields.AnswerIn(Request), Source) is { } problem
            ? Show(problem)
            : GoTo(Onward(Links.With("/sign-in-code", ("recipient", Recipient))), "code-sent");

    public async Task<IActionResult> OnPostCodeAsync(string? code)
    {
        IsSent = true;
        var result = await secrets.WithSentCodeAsync(new(Source, await TargetAsync(), Recipient ?? ""), code ?? "");
        return result.Problem is { } problem ? Show(problem == OneTimeCodes.Wrong ? problem.For("code") : problem) : ContinueSignIn(result);
    }
}
