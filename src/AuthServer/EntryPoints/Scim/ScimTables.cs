using AuthServer.Accounts.Users;
using AuthServer.Storage;

namespace AuthServer.EntryPoints.Scim;

/// <summary>
/// The rows that one SCIM client can see, in the form that filters and lists read. Those have no other way to the database, so they cannot
/// forget which organization is asking.
/// </summary>
/// <param name="ShowsAccounts">Whether a user's e-mail address is the account's present one, and not just what the client sent.</param>
internal sealed record ScimTables(
    IQueryable<UserRow> Users, IQueryable<ProvisionedValue> Values, IQueryable<GroupRow> Groups, IQueryable<GroupMembership> Members,
    bool ShowsAccounts)
{
    public static ScimTables Of(AuthDbContext db, ScimCall call) => call.OrganizationId is { } id ? OfOrganization(db, id) : OfServer(db);

    private static ScimTables OfServer(AuthDbContext db) => new(
        db.ProvisionedUsers.Select(link => new UserRow
        {
            Id = link.UserId,
            ExternalId = link.ExternalId,
            NormalizedUserName = link.User.NormalizedUserName,
            DisplayName = link.User.DisplayName,
            Active = link.User.Enabled,
            NormalizedEmail = link.User.NormalizedEmail,
            SharedEmail = link.SharedEmail,
            CreatedAt = link.User.CreatedAt,
            ModifiedAt = link.ModifiedAt,
        }),
        db.ProvisionedValues,
        db.ProvisionedRoles.Select(GroupRow.OfRole),
        db.ProvisionedMemberships(),
        ShowsAccounts: true);

    private static ScimTables OfOrganization(AuthDbContext db, Guid id)
    {
        var users = db.ProvisionedMembers.Where(member => member.OrganizationId == id);
        return new(
            users.Select(member => new UserRow
            {
                Id = member.Id,
                ExternalId = member.ExternalId,
                NormalizedUserName = member.NormalizedUserName,
                DisplayName = member.DisplayName,
                Active = member.Active,
                CreatedAt = member.CreatedAt,
                ModifiedAt = member.ModifiedAt,
            }),
            db.ProvisionedMemberValues.Where(value => value.OrganizationId == id).Select(value => new ProvisionedValue
            {
                UserId = value.MemberId,
                Attribute = value.Attribute,
                Item = value.Item,
                Name = value.Name,
                Text = value.Text,
            }),
            db.ProvisionedGroups.Where(row => row.OrganizationId == id).Select(GroupRow.OfGroup),
            from held in db.ProvisionedGroupMembers
            join member in users on held.MemberId equals member.Id
            select new GroupMembership { GroupId = held.GroupId, UserId = member.Id, UserName = member.UserName },
            ShowsAccounts: false);
    }
}

/// <summary>The columns of a user that a filter can compare.</summary>
internal sealed class UserRow
{
    public Guid Id { get; init; }

    public string? ExternalId { get; init; }

    public string? NormalizedUserName { get; init; }

    public string? DisplayName { get; init; }

    public bool Active { get; init; }

    /// <summary>Only with <see cref="ScimTables.ShowsAccounts"/>.</summary>
    public string? NormalizedEmail { get; init; }

    /// <inheritdoc cref="NormalizedEmail"/>
    public string? SharedEmail { get; init; }

    public DateTimeOffset CreatedAt { get; init; }

    public DateTimeOffset ModifiedAt { get; init; }
}
