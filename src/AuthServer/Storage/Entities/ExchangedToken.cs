namespace AuthServer.Storage.Entities;

/// <summary>Links an exchanged access token to its subject token, so that revoking the subject token revokes it too.</summary>
internal sealed class ExchangedToken
{
    /// <summary>Its <c>jti</c>.</summary>
    public Guid Id { get; set; }

    public required string SourceTokenId { get; set; }

    public required string SourceClientId { get; set; }

    /// <summary>The token at the start of the chain.</summary>
    public required string FirstTokenId { get; set; }

    public string[] FirstAudiences { get; set; } = [];

    public string[] FirstScopes { get; set; } = [];

    public DateTimeOffset ExpiresAt { get; set; }
}
