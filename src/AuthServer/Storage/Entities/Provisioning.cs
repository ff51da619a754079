namespace AuthServer.Storage.Entities;

/// <summary>Marks a user whom a SCIM client manages, and holds the attributes that only that client uses.</summary>
internal sealed class ProvisionedUser
{
    public Guid UserId { get; set; }

    public User User { get; set; } = null!;

    public string? ExternalId { get; set; }

    /// <summary>A JSON object of the attributes that an account has no field for.</summary>
    public string Attributes { get; set; } = "{}";

    /// <summary>The e-mail address that the SCIM client sent, if the account cannot have it because another account does.</summary>
    public string? SharedEmail { get; set; }

    /// <summary>Whether it was provisioning that disabled the user. Only then may it enable them again.</summary>
    public bool Deactivated { get; set; }

    public DateTimeOffset ModifiedAt { get; set; }
}

/// <summary>One value of <see cref="ProvisionedUser.Attributes"/>, normalised, so that every database can search it.</summary>
internal sealed class ProvisionedValue
{
    public const int MaxAttributeLength = 200;

    public Guid UserId { get; set; }

    public required string Attribute { get; set; }

    /// <summary>Tells the entries of a list apart.</summary>
    public int Item { get; set; }

    /// <summary>The sub-attribute.</summary>
    public required string Name { get; set; }

    public required string Text { get; set; }
}

/// <summary>Marks a role that a SCIM client manages as a group.</summary>
internal sealed class ProvisionedRole
{
    public Guid RoleId { get; set; }

    public Role Role { get; set; } = null!;

    public string? ExternalId { get; set; }

    public DateTimeOffset CreatedAt { get; set; }

    public DateTimeOffset ModifiedAt { get; set; }

    /// <summary>Changes with the members, which the role's own stamp does not.</summary>
    public string Version { get; set; } = RowVersion.New();
}

internal sealed class ProvisioningToken
{
    public Guid Id { get; set; }

    public required string Name { get; set; }

    /// <summary>Set for a token that is confined to one organization.</summary>
    public Guid? OrganizationId { get; set; }

    public required byte[] Hash { get; set; }

    public DateTimeOffset CreatedAt { get; set; }

    public DateTimeOffset? ExpiresAt { get; set; }

    public DateTimeOffset? LastUsedAt { get; set; }
}
