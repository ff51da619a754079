namespace AuthServer.Storage.Entities;

/// <summary>A customer company. Users stay in one pool, and belong to any number of organizations.</summary>
internal sealed class Organization
{
    public Guid Id { get; set; }

    /// <summary>Its unique name in addresses, and the <c>org_name</c> of its tokens.</summary>
    public string Slug { get; set; } = "";

    public string Name { get; set; } = "";

    /// <summary>The name in the form that a search compares.</summary>
    public string NormalizedName { get; set; } = "";

    public bool Enabled { get; set; } = true;

    /// <summary>A JSON object, as <see cref="UserAttributes"/> writes it. Null for none.</summary>
    public string? Attributes { get; set; }

    public bool RequireMfa { get; set; }

    /// <summary>Whether members at its verified domains must sign in through one of its own providers.</summary>
    public bool RequireSso { get; set; }

    public DateTimeOffset CreatedAt { get; set; }

    public string ConcurrencyStamp { get; set; } = RowVersion.New();
}

/// <summary>A role that members hold within an organization. All organizations share these roles, and its id is its name.</summary>
internal sealed class OrganizationRole : ManagedRecord
{
    /// <summary>The built-in role, which holds every permission within one organization. It has no row.</summary>
    public const string Owner = "owner";

    public string[] Permissions { get; set; } = [];
}

internal sealed class Membership
{
    public Guid OrganizationId { get; set; }

    public Guid UserId { get; set; }

    public DateTimeOffset CreatedAt { get; set; }

    /// <summary>
    /// Tokens for this membership are issued only before this time, which a token request moves on when it must. A change to a large
    /// organization therefore revokes the tokens of its active members only. Null until the first token.
    /// </summary>
    public DateTimeOffset? ActiveUntil { get; set; }

    public string ConcurrencyStamp { get; set; } = RowVersion.New();

    public List<MembershipRole> Roles { get; set; } = [];
}

internal sealed class MembershipRole
{
    public Guid OrganizationId { get; set; }

    public Guid UserId { get; set; }

    /// <summary>Not a foreign key, because <see cref="OrganizationRole.Owner"/> has no row.</summary>
    public required string Role { get; set; }

    /// <summary>The member keeps the role for as long as any of these gives it.</summary>
    public RoleSources Sources { get; set; } = RoleSources.Assigned;
}

/// <summary>Why a member has a role. The numbers are stored.</summary>
[Flags]
internal enum RoleSources
{
    /// <summary>An administrator, an invitation or an import gave it.</summary>
    Assigned = 1,

    /// <summary>A group at one of the organization's providers gave it, at the member's last sign-in there.</summary>
    Provider = 2,

    /// <summary>A SCIM group gives it.</summary>
    Provisioning = 4,
}

/// <summary>An offer of a membership to the owner of an e-mail address. It is deleted when it is accepted or revoked.</summary>
internal sealed class OrganizationInvitation
{
    public Guid Id { get; set; }

    public Guid OrganizationId { get; set; }

    public required string Email { get; set; }

    public required string NormalizedEmail { get; set; }

    public string[] Roles { get; set; } = [];

    /// <summary>The hash of the secret in its link.</summary>
    public required byte[] TokenHash { get; set; }

    /// <summary>Whether the link went to the address by mail. If so, whoever has the link has proved that the address is theirs.</summary>
    public bool WasSent { get; set; }

    /// <summary>The subject of the actor who invited.</summary>
    public required string InvitedBy { get; set; }

    /// <summary>Whether that actor invited as a member, and not as an administrator of the server.</summary>
    public bool IsFromMember { get; set; }

    public DateTimeOffset CreatedAt { get; set; }

    public DateTimeOffset ExpiresAt { get; set; }
}
