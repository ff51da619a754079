using System.Text.Json.Serialization;
using AuthServer.Storage;

namespace AuthServer.Organizations.Members;

internal sealed record MembershipChanges()
{
    public MembershipChanges(string[] roles) : this() => Roles = roles;

    /// <summary>The names of organization roles. They replace those that the member has.</summary>
    public Optional<string[]> Roles { get; init; }
}

/// <param name="Grantable">Whether the caller can give this role to a member.</param>
internal sealed record MemberRoleView(string Name, string[] Permissions, bool Grantable);

// An organization's own administrators read this, so it holds nothing about the account beyond its names.
internal sealed record MemberView(
    Guid UserId, string Username, string? Email, string? DisplayName, string[] Roles, DateTimeOffset CreatedAt,
    [property: JsonIgnore] string Version) : IVersioned
{
    public static MemberView Of(Membership membership, User user) => new(
        user.Id, user.UserName!, user.Email, user.DisplayName, membership.RoleNames(), membership.CreatedAt, membership.ConcurrencyStamp);
}

/// <summary>One of a user's organizations, with the roles that they have in it.</summary>
internal sealed record MembershipView(Guid Id, string Slug, string Name, string[] Roles);
