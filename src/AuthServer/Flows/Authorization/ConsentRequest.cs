using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using AuthServer.Access.Clients;

namespace AuthServer.Flows.Authorization;

/// <summary>What a user is asked to allow a client: scopes, and the APIs that they are for.</summary>
/// <param name="Scopes">Those that this user would give.</param>
/// <param name="Named">The audiences that the client named. None stands for all of its APIs.</param>
internal sealed record ConsentRequest(CachedClient Client, string[] Scopes, string[] Named)
{
    public string[] ApiIds => [.. Apis.Select(api => api.Id)];

    /// <summary>For the session. Only a first-party client gets the APIs that it is given later, since it needs no consent.</summary>
    public string[] Audiences => Named is [] && !Client.Row.FirstParty ? [.. ApiIds, Scope.ServerAudience] : Named;

    /// <summary>As <see cref="Consent.Audiences"/> holds them. In pairs, so that two consents never add up to more than both.</summary>
    public string[] ApiScopes =>
    [
        .. from api in Apis
           from scope in Scopes
           where Tiers.Parse(scope) is not null || Scope.DeclarationsOf(scope, [api]).Any()
           select $"{api.Id} {scope}",
    ];

    /// <summary>Goes along with the user's answer, which counts only if the question is still the same.</summary>
    public string Digest => Base64Url.EncodeToString(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', Scopes.Concat(ApiScopes)))));

    private ApiResource[] Apis => Scope.ApisOf(Client, Scopes, Named);

    public static string[] ApiIdsIn(string[] apiScopes) => [.. apiScopes.Select(pair => pair.Split(' ')[0]).Distinct()];

    /// <param name="digest">Null from a form that an earlier release has shown.</param>
    public bool WasShownAs(string? digest) => digest is null || digest == Digest;
}
