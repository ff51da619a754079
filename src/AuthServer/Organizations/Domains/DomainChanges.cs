using System.Text.Json.Serialization;
using AuthServer.Storage;

namespace AuthServer.Organizations.Domains;

/// <param name="Name">The part of an e-mail address after the @, such as example.com.</param>
/// <param name="AutoJoin">Whether users with a confirmed address there become members.</param>
/// <param name="Verified">Skips the proof. Only an administrator of the server can send true.</param>
internal sealed record NewDomain(string? Name, bool AutoJoin = false, bool Verified = false);

internal sealed record DomainChanges
{
    public Optional<bool> AutoJoin { get; init; }

    /// <summary>Only an administrator of the server can change it, and only to true.</summary>
    public Optional<bool> Verified { get; init; }
}

/// <param name="Name">In lower case, and in Punycode if it has other letters than ASCII's.</param>
/// <param name="AutoJoin">Whether users with a confirmed address there become members, once the domain is verified.</param>
/// <param name="Record">The TXT record that proves the claim.</param>
internal sealed record DomainView(
    string Name, bool Verified, bool AutoJoin, DomainRecord Record, DateTimeOffset CreatedAt,
    [property: JsonIgnore] string Version) : IVersioned
{
    public static DomainView Of(OrganizationDomain row) =>
        new(row.Name, row.VerifiedName is not null, row.AutoJoin, DomainRecord.Of(row), row.CreatedAt, row.ConcurrencyStamp);
}

internal sealed record DomainRecord(string Name, string Value)
{
    public const string NamePrefix = "_authserver-challenge.";

    public static DomainRecord Of(OrganizationDomain row) => new(NamePrefix + row.Name, $"authserver-verification={row.Challenge}");
}
