using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using AuthServer.Access.Clients;

namespace AuthServer.Flows.Authorization;

/// <summary>What a user is asked to allow a client: scopes, and the APIs that they are for.</summary>
/// <param name="Scopes">The requested scopes that this user is able to give.</param>
/// <param name="Named">The audiences that the client named. Empty means all of its APIs.</param>
internal sealed record ConsentRequest(CachedClient Client, string[] Scopes, string[] Named)
{
    /// <summary>The organization that the page names. The stored consent holds for all of the user's organizations.</summary>
    public Organization? Organization { get; init; }

    public string[] ApiIds => [.. Apis.Select(api => api.Id)];

    /// <summary>What the session stores. Only a first-party client's session also covers the APIs that the client is given later.</summary>
    public string[] Audiences => Named is [] && !Client.Row.FirstParty ? [.. ApiIds, Scope.ServerAudience] : Named;

    /// <summary>Pairs of an API and a scope, as stored. With separate lists, two consents could add up to more than was shown.</summary>
    public string[] ApiScopes =>
    [
        .. from api in Apis
           from scope in Scopes
           where Tiers.Parse(scope) is not null || Scope.DeclarationsOf(scope, [api]).Any()
           select $"{api.Id} {scope}",
    ];

    /// <summary>The consent page posts this back, to show what the user has seen.</summary>
    public string Digest => Base64Url.EncodeToString(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', Shown))));

    private string[] Shown => Organization is null ? [.. Scopes, .. ApiScopes] : [.. Scopes, .. ApiScopes, Organization.Id.ToString()];

    private ApiResource[] Apis => Scope.ApisOf(Client, Scopes, Named);

    public static string[] ApiIdsIn(string[] apiScopes) => [.. apiScopes.Select(pair => pair.Split(' ')[0]).Distinct()];
}

/// <summary>The user's "Allow" on a consent page.</summary>
/// <param name="ShownDigest">The digest of what the page showed. Null if an earlier release showed the page.</param>
internal sealed record ConsentAnswer(string? ShownDigest)
{
    public static readonly Problem Denied = new(400, "access_denied", "The user did not allow this.");

    /// <summary>The answer counts only if the request has not changed since the page was shown.</summary>
    public bool IsFor(ConsentRequest request) => ShownDigest is null || ShownDigest == request.Digest;
}
