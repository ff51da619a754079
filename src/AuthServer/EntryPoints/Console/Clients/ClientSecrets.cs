using AuthServer.Access.Clients;
using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Settings;

namespace AuthServer.EntryPoints.Console.Clients;

internal static class ClientSecrets
{
    /// <summary>Null for a public client.</summary>
    public static NewSecret? Show(ClientView client, Issuer issuer) =>
        client.Secret is { } secret ? new("Client secret", secret, Curl(client, secret, issuer), $"/console/clients/{client.Id}") : null;

    /// <summary>
    /// A command that tries out the secret. It fetches a token, or calls introspection if the client needs a user to get one.
    /// </summary>
    public static string Curl(ClientView client, string secret, Issuer issuer) => client.Grants.Contains(GrantNames.ClientCredentials)
        ? $"curl -u {client.Id}:{secret} -d grant_type=client_credentials{ScopeArgument(client)} {issuer.AddressOf("/connect/token")}"
        : $"curl -u {client.Id}:{secret} -d token=ACCESS_TOKEN {issuer.AddressOf("/connect/introspection")}";

    /// <summary>
    /// The scopes that a machine client should request: those of its APIs, or else this server's. One token cannot have both.
    /// </summary>
    public static string[] MachineScopes(ClientView client) =>
        client.Scopes.Except(Scope.All).ToArray() is [_, ..] ofApis
            ? ofApis
            : [.. client.Scopes.Except([Scope.Account, Scope.OfflineAccess])];

    // URL encoding also removes every character that a shell would interpret.
    private static string ScopeArgument(ClientView client) =>
        MachineScopes(client) is [_, ..] scopes ? $" -d scope={string.Join('+', scopes.Select(Uri.EscapeDataString))}" : "";
}
