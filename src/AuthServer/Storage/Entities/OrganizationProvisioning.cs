namespace AuthServer.Storage.Entities;

/// <summary>
/// A user as an organization's SCIM client sent them. The client is answered from this row alone, so it learns nothing about the account.
/// </summary>
internal sealed class ProvisionedMember
{
    /// <summary>The SCIM id. It is not the account's, which would tell when the account was created.</summary>
    public Guid Id { get; set; }

    public Guid OrganizationId { get; set; }

    /// <summary>Null while an account is in the way that has not confirmed the address, or that is another row's.</summary>
    public Guid? UserId { get; set; }

    /// <summary>The e-mail address, or else the user name. It was at a verified domain when it was sent.</summary>
    public string Address { get; set; } = "";

    /// <summary>The same for every spelling of the address.</summary>
    public string NormalizedAddress { get; set; } = "";

    public string UserName { get; set; } = "";

    public string NormalizedUserName { get; set; } = "";

    public string? DisplayName { get; set; }

    public string? ExternalId { get; set; }

    public bool Active { get; set; }

    /// <summary>Whether the account managed the organization when provisioning removed it. It stays protected as if it still did.</summary>
    public bool WasProtected { get; set; }

    /// <summary>A JSON object of the other attributes.</summary>
    public string Attributes { get; set; } = "{}";

    /// <summary>Set when the user's groups or their roles change, until the membership has the roles that follow.</summary>
    public bool HasOutdatedRoles { get; set; }

    public DateTimeOffset CreatedAt { get; set; }

    public DateTimeOffset ModifiedAt { get; set; }

    public string Version { get; set; } = RowVersion.New();
}

/// <summary>One value of <see cref="ProvisionedMember.Attributes"/>, in the form of a <see cref="ProvisionedValue"/>.</summary>
internal sealed class ProvisionedMemberValue
{
    public Guid MemberId { get; set; }

    public Guid OrganizationId { get; set; }

    public required string Attribute { get; set; }

    public int Item { get; set; }

    public required string Name { get; set; }

    public required string Text { get; set; }
}

/// <summary>A group of an organization's SCIM client.</summary>
internal sealed class ProvisionedGroup
{
    public Guid Id { get; set; }

    public Guid OrganizationId { get; set; }

    public string Name { get; set; } = "";

    public string NormalizedName { get; set; } = "";

    public string? ExternalId { get; set; }

    /// <summary>The organization roles that its members get. The SCIM client can neither see nor set them.</summary>
    public string[] Roles { get; set; } = [];

    public DateTimeOffset CreatedAt { get; set; }

    public DateTimeOffset ModifiedAt { get; set; }

    public string Version { get; set; } = RowVersion.New();
}

internal sealed class ProvisionedGroupMember
{
    /// <summary>Not a foreign key, because SQL Server lets a deleted organization cascade here by one path only.</summary>
    public Guid GroupId { get; set; }

    public Guid MemberId { get; set; }
}

/// <summary>Marks someone who left an organization, was removed from it or was deprovisioned. It outlasts their account.</summary>
internal sealed class FormerMember
{
    /// <summary>The id of their account, or the hash of their address.</summary>
    public required string Key { get; set; }

    public Guid OrganizationId { get; set; }

    /// <summary>Whether the organization's provisioning disabled the account. Only then may it enable it again.</summary>
    public bool DisabledAccount { get; set; }
}
