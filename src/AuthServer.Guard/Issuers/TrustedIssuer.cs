using AuthServer.Guard.Settings;

namespace AuthServer.Guard.Issuers;

/// <summary>One entry of <c>Guard:TrustedIssuers</c>.</summary>
internal sealed record TrustedIssuer(
    IssuerAddress Address, string Audience, bool AllowUntypedTokens, ClaimMapping Mapping, IntrospectionSettings? Introspection)
{
    public static IReadOnlyList<TrustedIssuer> ReadAll(IConfiguration guard, IssuerAddress main)
    {
        List<TrustedIssuer> all = [];
        foreach (var entry in guard.Entries(
            "TrustedIssuers",
            "Authority", "InternalAddress", "Audience", "AllowUntypedTokens", "MaxTier", "DefaultTier", "TierScopes", "Claims",
            "Introspection"))
        {
            var issuer = Read(entry);
            if (all.Select(other => other.Address).Append(main).Any(other => other.Authority == issuer.Address.Authority))
            {
                throw entry.Bad("Authority", "That issuer is configured already. Name each one once.");
            }

            // Trying one issuer after another would show each of them the others' tokens.
            if (issuer.Introspection is { } added && all.Any(other => other.Introspection?.TokenPrefix == added.TokenPrefix))
            {
                throw entry.Bad("Introspection:TokenPrefix", "An opaque token goes to one issuer only. Give each its own prefix.");
            }

            all.Add(issuer);
        }

        return all;
    }

    private static TrustedIssuer Read(IConfigurationSection entry)
    {
        var address = IssuerAddress.Read(entry);
        return new TrustedIssuer(
            address,
            entry.Text("Audience") ?? throw entry.Bad("Audience", "Write the aud that this issuer gives to tokens for this API."),
            entry.Flag("AllowUntypedTokens", false),
            ClaimMapping.Read(entry, address.Authority),
            IntrospectionSettings.Read(entry.GetSection("Introspection")));
    }
}

/// <param name="TokenPrefix">What this issuer's opaque tokens start with. If empty, it gets those that match no other prefix.</param>
internal sealed record IntrospectionSettings(ClientCredentials Client, string TokenPrefix, TimeSpan CacheFor)
{
    public static IntrospectionSettings? Read(IConfigurationSection section) => !section.Exists() ? null : new(
        ClientCredentials.Read(section.WithOnly("ClientId", "ClientSecret", "TokenPrefix", "CacheFor"))
            ?? throw section.Bad("ClientId", "Name a client that may introspect tokens at this issuer."),
        section.Text("TokenPrefix") ?? "",
        section.Duration("CacheFor", TimeSpan.FromSeconds(30), TimeSpan.Zero, TimeSpan.FromMinutes(5)));
}
