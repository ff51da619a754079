using System.Security.Cryptography;
using System.Text;
using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Settings;

namespace AuthServer.Access.Clients;

/// <summary>
/// The section <c>ClientDocuments</c>: which URLs may serve as a <c>client_id</c> and point to the client's metadata document.
/// </summary>
/// <param name="Audiences">If it is empty, such clients get every API that has a resource address.</param>
internal sealed record ClientDocumentSettings(string[] AllowedPrefixes, string[] Audiences)
{
    public const string RowIdPrefix = "url-";

    public static ClientDocumentSettings Read(IConfiguration configuration)
    {
        var prefixes = configuration.List("ClientDocuments:AllowedPrefixes", [], prefix => IsPlain(prefix)
            ? null
            : "Write an https address with no query, such as https://claude.ai/oauth/. Only loopback may use http.");
        var audiences = configuration.List("ClientDocuments:Audiences", [], id =>
            id == Scope.ServerAudience || id.Contains(' ') ? "Name one of your APIs." : null);
        return new(Array.ConvertAll(prefixes, prefix => new Uri(prefix).AbsoluteUri), audiences);
    }

    public static bool IsAddress(string protocolId) => protocolId.Contains("://", StringComparison.Ordinal);

    /// <summary>A URL is too long for the columns that hold a client's id, so the row's id is a hash of it.</summary>
    public static string RowIdOf(string protocolId) => IsAddress(protocolId)
        ? RowIdPrefix + Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(protocolId)), 0, 16)
        : protocolId;

    public bool Allows(string address) =>
        IsCanonical(address)
        && AllowedPrefixes.Any(prefix => address == prefix || address.StartsWith($"{prefix.TrimEnd('/')}/", StringComparison.Ordinal));

    /// <summary>
    /// Anyone can write a document, so its <c>jwks_uri</c> must not make this server call a host that the operator has not allowed.
    /// </summary>
    public bool AllowsKeysOf(Client client) =>
        client.JwksUri is not { } keys || Allows(keys) || (IsCanonical(keys) && OriginOf(keys) == OriginOf(client.DocumentUrl!));

    /// <summary>Sets the client's audiences and scopes. The operator chooses them, not the document.</summary>
    public void GiveReach(Client client, List<ApiResource> apis)
    {
        var chosen = Audiences.Length > 0 ? Audiences : [.. apis.Where(api => api.Resource is not null).Select(api => api.Id)];
        client.Audiences = chosen.Length > 0 ? chosen : client.Audiences;
        client.Scopes = [.. apis.Where(api => client.Audiences.Contains(api.Id)).SelectMany(api => api.Scopes).Select(scope => scope.Name)];
    }

    private static string OriginOf(string address) => new Uri(address).GetLeftPart(UriPartial.Authority);

    /// <summary>Only a canonical URL is accepted, so that <c>..</c> or an escape cannot lead outside an allowed prefix.</summary>
    private static bool IsCanonical(string address) =>
        IsPlain(address) && new Uri(address) is { AbsolutePath.Length: > 1 } uri && uri.AbsoluteUri == address;

    private static bool IsPlain(string address) =>
        address.Length <= Names.MaxLength && Issuer.IsSecure(address) && !address.Any("?#%;*\\".Contains)
        && new Uri(address).UserInfo.Length == 0;
}
