namespace AuthServer.Storage.Entities;

/// <summary>An organization's claim to an e-mail domain. Any number may claim one domain, and only one can have it verified.</summary>
internal sealed class OrganizationDomain
{
    public Guid OrganizationId { get; set; }

    /// <summary>In lower case and in ASCII, as DNS has it.</summary>
    public required string Name { get; set; }

    /// <summary>The random part of the TXT record that proves the claim.</summary>
    public required string Challenge { get; set; }

    /// <summary>Equal to <see cref="Name"/> once the claim is verified, and null until then. Its index is unique.</summary>
    public string? VerifiedName { get; set; }

    /// <summary>Whether users with a confirmed address at this domain become members.</summary>
    public bool AutoJoin { get; set; }

    public DateTimeOffset CreatedAt { get; set; }

    public string ConcurrencyStamp { get; set; } = RowVersion.New();
}
