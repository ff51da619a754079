using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Flows.Authorization;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages;

/// <summary>
/// The page where a user types a device's code and approves it. It always asks, because a stranger may have sent them the code.
/// </summary>
internal sealed class DeviceModel(DeviceApprovals approvals) : SignedInPage
{
    [FromQuery(Name = "user_code")]
    public string? Typed { get; set; }

    /// <summary>Null while the code is yet to be typed.</summary>
    public DeviceApprovalRequest? Approval { get; private set; }

    public string Here => Links.With("/device", ("user_code", Approval?.UserCode), (UiLocales.Parameter, LinkedLanguage));

    public string AsSomeoneElse => Request.PathBase + Links.With("/sign-in", ("returnUrl", Here));

    public Task<bool> HasAccessAsync() => approvals.HasAccessAsync(SignedInUser, Approval!);

    public async Task<IActionResult> OnGetAsync()
    {
        if (Typed is null)
        {
            return Page();
        }

        if (await FindAsync() is { } problem)
        {
            return Show(problem);
        }

        if (Approval is not { CanBeAllowed: false, LacksRole: false, Request.Allowed: null, Refusal: { } refusal })
        {
            return Page();
        }

        var mfa = refusal.RequiredStep == RequiredStep.SecondFactor ? "true" : null;
        return GoTo(Links.With("/sign-in", ("returnUrl", Here), ("mfa", mfa), ("username", SignedInUser.User.UserName)));
    }

    public async Task<IActionResult> OnPostAsync(string? decision, string? shown)
    {
        var answer = decision == "allow" ? new ConsentAnswer(shown) : null;
        var problem = await FindAsync() ?? await approvals.AnswerAsync(SignedInUser, Approval!, answer);
        return problem is null ? GoTo(Here) : Show(problem);
    }

    private async Task<Problem?> FindAsync()
    {
        var found = await approvals.FindAsync(SignedInUser, Typed ?? "");
        Approval = found.Problem is null ? found.Value : null;
        return found.Problem;
    }
}
