using AuthServer.Access.Clients;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Invitations;

/// <summary>
/// Whoever made an invitation, with the rights that they hold now. These are read again whenever the invitation is used. Otherwise a member
/// could invite a second address of their own, and come back with it after being removed.
/// </summary>
internal sealed record Inviter(Rights Rights, OrganizationRights? Member)
{
    private static readonly Inviter Gone = new(Rights.None, Member: null);

    public static async Task<Inviter> ReadAsync(AuthDbContext db, string subject, Organization organization, DateTimeOffset now)
    {
        if (Guid.TryParse(subject, out var userId))
        {
            return await db.FindUserAsync(userId) is { } user && AccountState.Check(user, now) is null
                ? new(Rights.Of(user), (await OrganizationSelector.ReadAsync(db, userId, organization.Id.ToString())).Rights)
                : Gone;
        }

        if (subject == Actor.CommandLine.Subject)
        {
            return new(Actor.CommandLine.Rights, Member: null);
        }

        var clientId = subject[(subject.IndexOf(':') + 1)..];
        if (subject != CachedClient.SubjectOf(clientId)
            || await db.Clients.SingleOrDefaultAsync(row => row.Id == clientId && row.Enabled) is not { } client)
        {
            return Gone;
        }

        var member = client.Organization is { } key && organization.HasKey(key)
            ? await db.RightsOfClientAsync(client, organization)
            : null;
        return new(Rights.Of(client.Tier, await db.Roles.NamedAsync(client.Roles)), member);
    }

    public bool CanGive(List<OrganizationRole> roles) =>
        Rights.Holds(Permission.OrganizationsWrite) || (Member?.Holds(Permission.OrgMembers) == true && Member.FirstLacking(roles) is null);
}
