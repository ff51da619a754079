using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Invitations;

/// <summary>Turns an invitation into a membership. That takes both the link and an account with the invited address.</summary>
internal sealed class InvitationAcceptance(Database database, TimeProvider clock)
{
    private static readonly Problem OtherAddress =
        Permission.Denied("This invitation is for another e-mail address than your account has.");

    /// <summary>Does not spend the invitation.</summary>
    public Task<Result<OpenInvitation>> OpenAsync(string? token) =>
        database.ReadAsync(db => OpenInvitation.FindAsync(db, token, clock.GetUtcNow()));

    /// <summary>For a user who is signed in. A link that was mailed to them also confirms their address.</summary>
    public Task<Problem?> AcceptAsync(Actor actor, string? token) => database.WriteLockedOrRollBackAsync(async tx =>
    {
        var opened = await OpenInvitation.FindAsync(tx.Db, token, tx.Now);
        if (opened.Problem is { } invalid)
        {
            return invalid;
        }

        if (actor.UserId is not { } id || await UserEditor.LoadAsync(tx, id) is not { } user || !opened.Value.IsFor(user))
        {
            return OtherAddress;
        }

        if (actor.CannotReach(opened.Value.Organization.Id) is { } confined)
        {
            return confined;
        }

        var confirms = actor.CannotChangeCredentials() is null && !user.EmailConfirmed && opened.Value.ProvesAddressOf(user);
        return (confirms ? await UserEditor.UpdateAsync(tx, actor, user, new() { EmailConfirmed = true }) : null)
            ?? await JoinAsync(tx, actor, user, opened.Value);
    });

    /// <summary>Spends the invitation. Someone who is a member already gets its roles in addition to their own.</summary>
    public static async Task<Problem?> JoinAsync(LockedTransaction tx, Actor actor, User user, OpenInvitation invitation)
    {
        var (row, organization, roles) = invitation;
        await tx.Db.OrganizationInvitations.Where(spent => spent.Id == row.Id).ExecuteDeleteAsync();
        var accepted = AuditEvent.OfInvitation("organization.invitation_accepted", organization, row);
        tx.Audit(actor, accepted with { UserId = user.Id, Username = user.UserName });
        if (await MembershipEditor.LoadAsync(tx, organization.Id, user.Id) is not { } membership)
        {
            return (await MembershipEditor.AddAsync(tx, actor, organization, user, roles)).Problem;
        }

        var together = (await tx.Db.AllOrganizationRolesAsync()).Named([.. membership.RoleNames(), .. row.Roles]);
        if (together.Count > OrganizationLookup.MaxRolesPerMember)
        {
            return Problem.Conflict($"A member can have at most {OrganizationLookup.MaxRolesPerMember} roles.");
        }

        await MembershipEditor.SetRolesAsync(tx, actor, organization, user, membership, together);
        MembershipEditor.Assign(tx, actor, organization, user, membership, row.Roles);
        return null;
    }
}
