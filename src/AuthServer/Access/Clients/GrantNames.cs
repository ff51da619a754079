namespace AuthServer.Access.Clients;

/// <summary>The names that a client's <c>Grants</c> may list. The token endpoint's grants declare them.</summary>
/// <param name="Confidential">Those that only a client which authenticates may have.</param>
internal sealed record KnownGrants(string[] Names, string[] Confidential);

/// <summary>The names that other code has rules for. A new grant needs no constant here unless it gets such a rule.</summary>
internal static class GrantNames
{
    public const string Password = "password";
    public const string RefreshToken = "refresh_token";
    public const string ClientCredentials = "client_credentials";
    public const string AuthorizationCode = "authorization_code";
    public const string Passwordless = "passwordless";
    public const string Passkey = "passkey";
    public const string DeviceCode = "device_code";
    public const string TokenExchange = "token_exchange";
}
