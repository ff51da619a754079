using AuthServer.EntryPoints.Console.Parts;
using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations.Members;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.Members;

internal sealed class RemoveMemberModel(MemberAdministration members) : PortalConfirmationPage
{
    [FromRoute]
    public Guid UserId { get; set; }

    public override string Back => $"{Home}/members/{UserId}";

    protected override async Task<Result<Confirmation>> AskAsync() =>
        (await members.GetAsync(Actor, Key, UserId)).Map(member => UserId == Actor.UserId ? AskToLeave() : AskToRemove(member));

    private Confirmation AskToLeave() => new(
        Texts["Leave {0}?", Organization.Name],
        Texts["You lose your roles and your access there at once, and need a new invitation to come back. Your account stays."],
        Texts["Leave"],
        "organization-left",
        RemoveAsync)
    {
        Next = "/account/organizations",
    };

    private Confirmation AskToRemove(MemberView member) => new(
        Texts["Remove {0}?", member.DisplayName ?? member.Username],
        Texts["They lose their roles and their access to this organization at once. Their account stays."],
        Texts["Remove"],
        "portal-member-removed",
        RemoveAsync)
    {
        Next = $"{Home}/members",
    };

    private Task<Problem?> RemoveAsync() => members.RemoveAsync(Actor, Key, UserId);
}
