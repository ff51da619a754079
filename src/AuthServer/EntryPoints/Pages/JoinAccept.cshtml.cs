using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Organizations.Invitations;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages;

/// <summary>
/// Where a signed-in user accepts an invitation to an organization. It is apart from <see cref="JoinModel"/> because only the form of a
/// <see cref="SignedInPage"/> is bound to the session, so that an inviter cannot have someone else's browser send it.
/// </summary>
internal sealed class JoinAcceptModel(InvitationAcceptance acceptance) : SignedInPage
{
    public OpenInvitation Invitation { get; private set; } = null!;

    public string Action => Request.PathBase + Links.With("/join/accept", ("token", Token));

    private string Token => Request.Query["token"].ToString();

    public async Task<IActionResult> OnGetAsync()
    {
        if (await acceptance.OpenAsync(Token) is not { Problem: null, Value: var invitation } || !invitation.IsFor(SignedInUser.User))
        {
            return BackToLink();
        }

        Invitation = invitation;
        return Page();
    }

    public async Task<IActionResult> OnPostAsync() => await acceptance.AcceptAsync(Actor, Token) switch
    {
        null => GoTo(JoinModel.Joined),
        var problem when problem == OpenInvitation.Invalid => BackToLink(),
        var problem => Fail(problem),
    };

    /// <summary>That page says what is wrong, and how to go on.</summary>
    private IActionResult BackToLink() => GoTo(Links.With("/join", ("token", Token)));
}
