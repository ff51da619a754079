namespace AuthServer.Storage.Entities;

/// <summary>What a user has allowed a client that is not first-party.</summary>
internal sealed class Consent
{
    public Guid UserId { get; set; }

    public required string ClientId { get; set; }

    public string[] Scopes { get; set; } = [];

    /// <summary>
    /// The APIs that the consent page showed, each with a tier or a scope that was allowed for it, as in <c>orders tier2</c>. Null for
    /// a consent from before release 1.2.0, which stored only scopes, and holds for every API.
    /// </summary>
    public string[]? Audiences { get; set; }

    /// <summary>
    /// Set if it was last given through the provider of this organization, which does not manage the account. That provider may have
    /// lied about who was there, so any other sign-in is asked again.
    /// </summary>
    public Guid? SsoOrganizationId { get; set; }

    public DateTimeOffset GrantedAt { get; set; }
}
