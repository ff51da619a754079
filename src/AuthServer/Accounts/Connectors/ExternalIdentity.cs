using System.Text.Json;

namespace AuthServer.Accounts.Connectors;

/// <summary>What a connector says about one person at this moment.</summary>
/// <param name="Subject">The person's permanent id at the connector. Only this leads to an account, never a name or an address.</param>
internal sealed record ExternalIdentity(Connector Connector, string Subject)
{
    /// <summary>Why this person may not sign in, although the connector knows them.</summary>
    public Problem? Refusal { get; init; }

    /// <summary>Never null if the connector owns its accounts.</summary>
    public string? Username { get; init; }

    public string? Email { get; init; }

    public bool IsEmailVerified { get; init; }

    public string? DisplayName { get; init; }

    public string? GivenName { get; init; }

    public string? FamilyName { get; init; }

    public string? Locale { get; init; }

    /// <inheritdoc cref="IdentityLink.Label"/>
    public string? Label { get; init; }

    /// <summary>Every attribute that the connector maps, with null where the person has no value.</summary>
    public Dictionary<string, JsonElement?> Attributes { get; init; } = [];

    /// <summary>The mapped groups that the person is in.</summary>
    public ProviderGroup[] Groups { get; init; } = [];

    /// <summary>Set if groups are mapped and the connector sent none. It tells the operator the cause, and what to change.</summary>
    public string? MissingGroupsReason { get; init; }

    /// <summary>Whether the connector says that the person has more groups than it can send.</summary>
    public bool HasGroupOverage { get; init; }

    /// <summary>Whether the person gave a second factor there, and the connector is trusted to say so.</summary>
    public bool HadSecondFactor { get; init; }
}
