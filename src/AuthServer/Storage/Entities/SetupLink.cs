namespace AuthServer.Storage.Entities;

/// <summary>Lets someone with no account set up an organization's domains, sign-in and provisioning. Revoking it deletes it.</summary>
internal sealed class SetupLink
{
    public Guid Id { get; set; }

    public Guid OrganizationId { get; set; }

    /// <summary>The hash of the secret in the link.</summary>
    public required byte[] TokenHash { get; set; }

    /// <summary>The subject of the actor who created it.</summary>
    public required string CreatedBy { get; set; }

    /// <summary>Whether that actor acted as a member, so that the link depends on the rights that they still hold.</summary>
    public bool IsFromMember { get; set; }

    public DateTimeOffset CreatedAt { get; set; }

    public DateTimeOffset ExpiresAt { get; set; }

    public DateTimeOffset? LastUsedAt { get; set; }
}
