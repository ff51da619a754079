using System.Text.Json;

namespace AuthServer.Access.Clients;

/// <summary>Reads a client from the metadata in its document (RFC 7591 section 2).</summary>
internal static class ClientMetadata
{
    private const int MaxRedirects = 20;
    private const string NoAuthentication = "none";
    private const string PrivateKeyJwt = "private_key_jwt";

    public static Result<Client> Read(string address, JsonElement document, ClientDocumentSettings settings, KnownGrants grants)
    {
        if (document.TextAt("client_id") != address)
        {
            return Unfit("Its client_id is not its own address.");
        }

        if (MethodOf(document) is not { } method || document.TryGetProperty("client_secret", out _))
        {
            return Unfit("It must describe a public client or one with keys: token_endpoint_auth_method none or private_key_jwt, "
                + "and no secret.");
        }

        var refreshes = document.TextsAt("grant_types").Contains(GrantNames.RefreshToken);
        var client = new Client
        {
            Id = ClientDocumentSettings.RowIdOf(address),
            DocumentUrl = address,
            DisplayName = Names.Printable(document.TextAt("client_name")?.Trim() is [_, ..] name ? name : new Uri(address).IdnHost, 64),
            Grants = refreshes ? [GrantNames.AuthorizationCode, GrantNames.RefreshToken] : [GrantNames.AuthorizationCode],
            RedirectUris = document.TextsAt("redirect_uris"),
            CustomSchemes = true,
            RequireDpop = document.TryGetProperty("dpop_bound_access_tokens", out var bound) && bound.ValueKind == JsonValueKind.True,
        };
        if (method == PrivateKeyJwt)
        {
            client.JwksUri = document.TextAt("jwks_uri");
            client.Jwks = document.TryGetProperty("jwks", out var keys) && keys.ValueKind == JsonValueKind.Object
                ? JsonSerializer.Serialize(keys)
                : null;

            // ChatGPT puts the token endpoint in its assertions' aud, and an operator cannot change what such a client sends.
            client.AllowEndpointAudience = true;
        }

        return client switch
        {
            { RedirectUris.Length: > MaxRedirects } => Unfit($"It may have at most {MaxRedirects} redirect_uris."),
            { UsesAssertions: false } when method == PrivateKeyJwt => Unfit("With private_key_jwt it needs a jwks_uri or jwks."),
            _ when !settings.AllowsKeysOf(client) => Unfit(
                "Its jwks_uri must be a plain address with no query, on the document's own origin or under "
                + "ClientDocuments:AllowedPrefixes."),
            _ => ClientRules.Check(client, grants) is { } problem ? problem : client,
        };
    }

    public static bool IsSame(Client? known, Client described) =>
        known is not null && known.DisplayName == described.DisplayName && known.Grants.SequenceEqual(described.Grants)
        && known.RedirectUris.SequenceEqual(described.RedirectUris) && known.RequireDpop == described.RequireDpop
        && known.Jwks == described.Jwks && known.JwksUri == described.JwksUri;

    public static void Copy(Client described, Client stored)
    {
        stored.DisplayName = described.DisplayName;
        stored.Grants = described.Grants;
        stored.RedirectUris = described.RedirectUris;
        stored.RequireDpop = described.RequireDpop;
        stored.Jwks = described.Jwks;
        stored.JwksUri = described.JwksUri;
        stored.AllowEndpointAudience = described.AllowEndpointAudience;
    }

    /// <summary>
    /// The client's preferred authentication method, or else one that it lists. Null if this server supports none of them.
    /// </summary>
    private static string? MethodOf(JsonElement document)
    {
        var listed = document.TextsAt("token_endpoint_auth_methods_supported");
        return document.TextAt("token_endpoint_auth_method") switch
        {
            { } preferred and (NoAuthentication or PrivateKeyJwt) => preferred,
            _ when listed.Contains(NoAuthentication) => NoAuthentication,
            _ when listed.Contains(PrivateKeyJwt) => PrivateKeyJwt,
            null => NoAuthentication,
            _ => null,
        };
    }

    private static Problem Unfit(string detail) => new(400, "invalid_client", detail);
}
