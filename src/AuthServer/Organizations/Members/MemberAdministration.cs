using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Members;

/// <summary>The operations on an organization's members, for the server's administrators and for members with <c>org:members</c>.</summary>
internal sealed class MemberAdministration(Database database)
{
    /// <summary>The database can list the users of this many names in a few milliseconds.</summary>
    public const int FewNames = 2000;

    /// <summary>Also the answer for a user who exists, so that a member cannot learn who has an account.</summary>
    public static readonly Problem NotFound = Problem.NotFound("There is no such member.");

    /// <summary>Members come in the order of their ids, which the table's key gives without sorting.</summary>
    /// <param name="page">Its search is for the start of a user name or an e-mail address.</param>
    public Task<Result<Page<MemberView>>> ListAsync(Actor actor, string organization, PageRequest page, string? role = null) =>
        database.ReadAsync<Result<Page<MemberView>>>(async db =>
        {
            var access = await OrganizationAccess.ToReadAsync(db, actor, organization, Permission.OrgMembers);
            if ((access.Problem ?? page.Check()) is { } problem)
            {
                return problem;
            }

            var after = Guid.Empty;
            if (page.After() is { } key && !Guid.TryParse(key, out after))
            {
                return PageRequest.BadCursor;
            }

            var matching = await FindUserIdsAsync(db, access.Value.Id, page.Search, role);
            if (matching.Problem is { } unknownRole)
            {
                return unknownRole;
            }

            var ids = await page.TakeAsync(matching.Value.Where(id => id.CompareTo(after) > 0).OrderBy(id => id), id => id.ToString());
            var members = await ReadAsync(db, access.Value.Id, [.. ids.Items]);
            return new Page<MemberView>([.. ids.Items.Select(members.GetValueOrDefault).OfType<MemberView>()], ids.NextCursor);
        });

    public Task<Result<MemberView>> GetAsync(Actor actor, string organization, Guid userId) => database.ReadAsync(async db =>
    {
        var access = await OrganizationAccess.ToReadAsync(db, actor, organization, Permission.OrgMembers);
        return await access.ThenAsync<MemberView>(async open =>
            (await ReadAsync(db, open.Id, [userId])).GetValueOrDefault(userId) is { } member ? member : NotFound);
    });

    public Task<Result<List<MemberRoleView>>> ListRolesAsync(Actor actor, string organization) => database.ReadAsync(async db =>
    {
        var access = await OrganizationAccess.ToReadAsync(db, actor, organization, Permission.OrgMembers);
        return await access.ThenAsync<List<MemberRoleView>>(async open => (await db.AllOrganizationRolesAsync())
            .ConvertAll(role => new MemberRoleView(role.Id, role.Permissions, CanGrant(role))));

        bool CanGrant(OrganizationRole role) => actor.Rights.Holds(Permission.OrganizationsWrite)
            || (actor.Organization is { } own && own.Organization.Id == access.Value.Id
                && own.Holds(Permission.OrgMembers) && own.FirstLacking([role]) is null);
    });

    /// <summary>Replaces a member's roles. Only an administrator of the server can also add a user this way.</summary>
    public Task<Result<MemberView>> PutAsync(
        Actor actor, string organization, Guid userId, MembershipChanges changes, IReadOnlyCollection<string>? versions = null) =>
        database.WriteLockedOrRollBackAsync<MemberView>(async tx =>
        {
            var opened = await OrganizationAccess.ToWriteAsync(tx, actor, organization, Permission.OrgMembers);
            if (opened.Problem is { } denied)
            {
                return denied;
            }

            var access = opened.Value;
            var membership = await MembershipEditor.LoadAsync(tx, access.Id, userId);
            if ((membership is null && access.Member is not null) || await tx.Db.FindUserAsync(userId) is not { } user)
            {
                return access.Member is null ? UserEditor.NotFound : NotFound;
            }

            var all = await tx.Db.AllOrganizationRolesAsync();
            var roles = all.Require(changes.Roles.Or(membership?.RoleNames() ?? []) ?? []);
            var problem = roles.Problem ?? RowVersion.Check(membership?.ConcurrencyStamp, versions) ?? access.CannotGrant(roles.Value);
            if (problem is not null)
            {
                return problem;
            }

            if (membership is null)
            {
                var added = await MembershipEditor.AddAsync(tx, actor, access.Organization, user, roles.Value);
                return added.Map(created => MemberView.Of(created, user));
            }

            var staysOwner = roles.Value.Exists(role => role.Id == OrganizationRole.Owner);
            if (await CheckControlAsync(tx, access, membership, all, staysOwner) is { } refused)
            {
                return refused;
            }

            // Saving the same roles is how an owner from a group becomes a lasting one. A change of another role must not do that.
            if (changes.Roles.IsSet && roles.Value.Select(role => role.Id).ToHashSet().SetEquals(membership.RoleNames()))
            {
                MembershipEditor.Assign(tx, actor, access.Organization, user, membership, [OrganizationRole.Owner]);
            }

            await MembershipEditor.SetRolesAsync(tx, actor, access.Organization, user, membership, roles.Value);
            return MemberView.Of(membership, user);
        });

    /// <summary>Adds a user by their name or address, which tells whether they exist. It never replaces a member's roles.</summary>
    public async Task<Problem?> AddAsync(Actor actor, string organization, string name, string[] roleNames)
    {
        if ((actor.Lacks(Permission.OrganizationsWrite) ?? actor.Lacks(Permission.UsersRead)) is { } denied)
        {
            return denied;
        }

        var named = await database.FindUserAsync(name);
        return await database.WriteLockedOrRollBackAsync(async tx =>
        {
            var access = await OrganizationAccess.ToWriteAsync(tx, actor, organization, Permission.OrgMembers);
            var roles = (await tx.Db.AllOrganizationRolesAsync()).Require(roleNames);
            if ((access.Problem ?? roles.Problem) is { } problem)
            {
                return problem;
            }

            if (named is null || await tx.Db.FindUserAsync(named.Id) is not { } user)
            {
                return Problem.Invalid("user", "There is no user of this name or address. Invite someone who has no account.");
            }

            return await MembershipEditor.LoadAsync(tx, access.Value.Id, user.Id) is null
                ? (await MembershipEditor.AddAsync(tx, actor, access.Value.Organization, user, roles.Value)).Problem
                : Problem.Conflict("This user is already a member.").For("user");
        });
    }

    public Task<Problem?> RemoveAsync(Actor actor, string organization, Guid userId, IReadOnlyCollection<string>? versions = null) =>
        database.WriteLockedOrRollBackAsync(async tx =>
        {
            var opened = await OrganizationAccess.ToWriteAsync(tx, actor, organization, Permission.OrgMembers);
            if (opened.Problem is { } denied)
            {
                return denied;
            }

            if (await MembershipEditor.LoadAsync(tx, opened.Value.Id, userId) is not { } membership)
            {
                return NotFound;
            }

            var problem = RowVersion.Check(membership.ConcurrencyStamp, versions)
                ?? await CheckControlAsync(tx, opened.Value, membership, await tx.Db.AllOrganizationRolesAsync(), staysOwner: false);
            if (problem is null)
            {
                await MembershipEditor.RemoveAsync(tx, actor, opened.Value.Organization, (await tx.Db.FindUserAsync(userId))!, membership);
            }

            return problem;
        });

    /// <summary>The server's administrators may remove the last owner, because they can also name a new one.</summary>
    private static async Task<Problem?> CheckControlAsync(
        LockedTransaction tx, OrganizationAccess access, Membership membership, List<OrganizationRole> allRoles, bool staysOwner) =>
        access.CannotControl(allRoles.Named(membership.RoleNames()))
        ?? (access.Member is null || staysOwner ? null : await MembershipEditor.CheckLastOwnerAsync(tx, membership));

    private static async Task<Result<IQueryable<Guid>>> FindUserIdsAsync(
        AuthDbContext db, Guid organizationId, string? search, string? role)
    {
        var ids = db.Memberships.Where(membership => membership.OrganizationId == organizationId).Select(membership => membership.UserId);
        if (!string.IsNullOrWhiteSpace(role))
        {
            var found = (await db.AllOrganizationRolesAsync()).Require([role]);
            if (found.Problem is { } unknown)
            {
                return unknown.For("role");
            }

            var name = found.Value[0].Id;
            ids = db.MembershipRoles.Where(held => held.Role == name && held.OrganizationId == organizationId).Select(held => held.UserId);
        }

        if (Names.Normalize(search ?? "") is { Length: > 0 } prefix)
        {
            var end = Names.EndOfPrefix(prefix);
            var named = db.SignInNames.Where(known => known.Name.CompareTo(prefix) >= 0 && known.Name.CompareTo(end) < 0);

            // A list of the matching users is built in full before the first row comes. With many, it is quicker to test each member.
            ids = await named.OrderBy(known => known.Name).Skip(FewNames).AnyAsync()
                ? ids.Where(id => named.Any(known => known.UserId == id))
                : ids.Where(id => named.Select(known => known.UserId).Contains(id));
        }

        return Result<IQueryable<Guid>>.Of(ids);
    }

    private static async Task<Dictionary<Guid, MemberView>> ReadAsync(AuthDbContext db, Guid organizationId, List<Guid> userIds)
    {
        var users = await db.Users.Where(user => userIds.Contains(user.Id)).ToDictionaryAsync(user => user.Id);

        // No index fits this test of the organization, so the users' index is taken. PostgreSQL plans a prepared statement for an
        // organization of the average size, and would otherwise read all of a large one's members for each page.
        var memberships = await db.Memberships.Include(membership => membership.Roles)
            .Where(membership => userIds.Contains(membership.UserId) && (membership.OrganizationId == organizationId ? 1 : 0) > 0)
            .ToListAsync();
        return memberships.Where(membership => users.ContainsKey(membership.UserId))
            .ToDictionary(membership => membership.UserId, membership => MemberView.Of(membership, users[membership.UserId]));
    }
}
