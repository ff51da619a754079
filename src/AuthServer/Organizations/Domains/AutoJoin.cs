using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Domains;

/// <summary>
/// Makes a user a member of the organization that owns their address's domain, if that domain has <c>autoJoin</c>. It happens when they
/// sign in or ask for the organization, so it does not matter whether the address or the domain was confirmed first.
/// </summary>
internal sealed class AutoJoin(Database database, AutoJoinUsage usage, TimeProvider clock)
{
    private static readonly Actor Actor = new("auto-join", Rights.None, RequestSource.Local);

    /// <summary>Call it outside any transaction. False if there was nothing to join.</summary>
    public async Task<bool> TryJoinAsync(Guid userId)
    {
        if (!await usage.IsUsedAsync(database) || await database.ReadAsync(db => FindDueAsync(db, userId)) is null)
        {
            return false;
        }

        // If nothing is due any more, another request of this user has probably just joined.
        return await database.WriteLockedOrRollBackAsync(async tx => await FindDueAsync(tx.Db, userId) is var (organization, user)
            ? (await MembershipEditor.AddAsync(tx, Actor, organization, user, roles: [])).Problem
            : null) is null;
    }

    /// <summary>Selects an organization, and selects again if the user was refused and could join one.</summary>
    public async Task<OrganizationSelection> SelectOrJoinAsync(Guid userId, Func<Task<OrganizationSelection>> select)
    {
        var selection = await select();
        return selection.Refusal is not null && await TryJoinAsync(userId) ? await select() : selection;
    }

    private async Task<(Organization, User)?> FindDueAsync(AuthDbContext db, Guid userId)
    {
        if (await db.Users.SingleOrDefaultAsync(row => row.Id == userId) is not { EmailConfirmed: true } user
            || AccountState.Check(user, clock.GetUtcNow()) is not null
            || await db.FindVerifiedDomainAsync(user.Email) is not { AutoJoin: true, OrganizationId: var id })
        {
            return null;
        }

        if (await db.Memberships.AnyAsync(membership => membership.OrganizationId == id && membership.UserId == userId)
            || await db.IsFormerMemberAsync(id, userId, user.Email)
            || await db.MayBeConfirmedByAnotherAsync(user, id))
        {
            return null;
        }

        return await db.Organizations.SingleOrDefaultAsync(row => row.Id == id && row.Enabled) is { } found ? (found, user) : null;
    }
}
