using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Members;

/// <summary>An organization that an actor has been admitted to. An operation needs one, so that none can forget the check.</summary>
/// <param name="Member">The actor's rights in it. Null for an administrator of the server, whom no organization role limits.</param>
internal sealed record OrganizationAccess(Actor Actor, Organization Organization, OrganizationRights? Member)
{
    /// <summary>Also the answer for an organization that the actor has nothing to do with.</summary>
    public static readonly Problem NotFound = Problem.NotFound("There is no such organization.");

    public Guid Id => Organization.Id;

    /// <param name="key">The organization's id or slug.</param>
    /// <param name="memberNeeds">The <c>org:</c> permission that admits a member.</param>
    public static Task<Result<OrganizationAccess>> ToReadAsync(AuthDbContext db, Actor actor, string key, string memberNeeds) =>
        OpenAsync(db.Organizations, actor, key, Permission.OrganizationsRead, memberNeeds);

    /// <summary>As <see cref="ToReadAsync"/>. The organization is tracked, so that it can be changed.</summary>
    public static async Task<Result<OrganizationAccess>> ToWriteAsync(LockedTransaction tx, Actor actor, string key, string memberNeeds)
    {
        // The member may have lost rights while this request waited for the lock, such as when two owners remove each other.
        if (actor is { UserId: { } userId, Organization.Organization.Id: var id })
        {
            var current = (await OrganizationSelector.ReadAsync(tx.Db, userId, id.ToString())).Rights;
            actor = actor with { Organization = actor.Organization.IsRecovery ? current?.ForRecovery() : current };
        }

        return await OpenAsync(tx.Db.Organizations.AsTracking(), actor, key, Permission.OrganizationsWrite, memberNeeds);
    }

    public static Problem Lacking(string permission) => Permission.Denied($"This needs the permission {permission} in the organization.");

    /// <summary>Prevents privilege escalation: a member cannot give a role that holds more than they do.</summary>
    public Problem? CannotGrant(IEnumerable<OrganizationRole> roles) =>
        Member?.FirstLacking(roles) is { } lacking
            ? Permission.Denied($"You cannot grant the permission {lacking}, which you do not hold.")
            : null;

    /// <summary>A member cannot change or remove someone who holds more than they do.</summary>
    public Problem? CannotControl(IEnumerable<OrganizationRole> roles) =>
        Member?.FirstLacking(roles) is { } lacking
            ? Permission.Denied($"You cannot change this: it holds the permission {lacking}, and you do not.")
            : null;

    private static async Task<Result<OrganizationAccess>> OpenAsync(
        IQueryable<Organization> organizations, Actor actor, string key, string administratorNeeds, string memberNeeds)
    {
        var isAdministrator = actor.Rights.Holds(administratorNeeds);
        var member = !isAdministrator && actor.Organization is { } own && own.Organization.HasKey(key) ? own : null;
        if (!isAdministrator && member is null)
        {
            return actor.Rights.Holds(Permission.OrganizationsRead) ? actor.Lacks(administratorNeeds)! : NotFound;
        }

        if (member?.Holds(memberNeeds) == false)
        {
            return Lacking(memberNeeds);
        }

        // A member's own organization is read by its id, because its slug may just have passed to another.
        return await organizations.WithKey(member?.Organization.Id.ToString() ?? key).SingleOrDefaultAsync() is { } found
            ? new OrganizationAccess(actor, found, member)
            : NotFound;
    }
}
