using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Access.Clients;

/// <summary>Decides which APIs a token is for. An empty list means all the audiences of its client.</summary>
internal static class Audiences
{
    /// <summary>The audience of a token that is good for userinfo alone.</summary>
    public const string UserInfo = "urn:authserver:userinfo";

    /// <summary>The ids of the APIs that a request names, each by its id or its address (RFC 8707 section 2).</summary>
    public static Result<string[]> Resolve(CachedClient client, IEnumerable<string> named)
    {
        List<string> ids = [];
        foreach (var name in named)
        {
            var id = name == Scope.ServerAudience && client.Row.Scopes.Any(Scope.Listed.Contains)
                ? name
                : Array.Find(client.Apis, api => api.Id == name || IsSameAddress(api.Resource, name))?.Id;
            if (id is null)
            {
                return Invalid(
                    $"This client may not reach '{Names.Printable(name, Names.MaxLength)}'. Its Audiences list those that it may.");
            }

            ids.Add(id);
        }

        return ids.Distinct().ToArray();
    }

    /// <summary>The APIs that a session or a code allows. Scopes with no tier allow none, whatever the client has become since.</summary>
    public static string[] GrantedWith(string[] scopes, string[] audiences) =>
        Tiers.Of(scopes) is null ? [Scope.ServerAudience] : audiences;

    /// <summary>A later request may name the APIs that were granted at sign-in, or some of them.</summary>
    public static Problem? CheckGranted(string[] grantedScopes, string[] grantedAudiences, string[] asked) =>
        GrantedWith(grantedScopes, grantedAudiences) is [_, ..] granted && asked.Except(granted).FirstOrDefault() is { } wider
            ? Invalid($"The API '{wider}' was not granted at sign-in.")
            : null;

    /// <summary>The value of <c>aud</c>.</summary>
    public static string[] OfToken(ApiResource[] apis, string[] scopes)
    {
        var own = scopes.Any(Scope.Listed.Contains) ? [Scope.ServerAudience] : Array.Empty<string>();
        string[] all = [.. apis.SelectMany(api => api.Resource is null ? [api.Id] : new[] { api.Id, api.Resource }), .. own];
        return all.Length > 0 ? all : [UserInfo];
    }

    /// <summary>
    /// The user's or client's permissions that match a pattern of one of the APIs. A permission that is wider than a pattern is narrowed to
    /// it.
    /// </summary>
    public static string[] PermissionsFor(ApiResource[] apis, string[] held)
    {
        if (held.Length == 0 || Array.Exists(apis, api => api.Permissions.Contains(Permission.All)))
        {
            return held;
        }

        var shared =
            from pattern in apis.SelectMany(api => api.Permissions)
            from permission in held
            where PermissionPattern.Covers(pattern, permission) || PermissionPattern.Covers(permission, pattern)
            select PermissionPattern.Covers(pattern, permission) ? permission : pattern;
        return [.. shared.Distinct().Order(StringComparer.Ordinal)];
    }

    /// <summary>A claim that two of the APIs map differently is left out: either value would mislead one of them.</summary>
    public static IEnumerable<MappedClaim> ClaimsFor(ApiResource[] apis) =>
        apis.SelectMany(api => api.Claims).Distinct().GroupBy(claim => claim.Name).Where(same => same.Count() == 1)
            .Select(Enumerable.First);

    /// <summary>Ignores a trailing slash and the host's letter case, because clients' URL parsers change those.</summary>
    public static bool IsSameAddress(string? one, string? other) =>
        Uri.TryCreate(one, UriKind.Absolute, out var first) && Uri.TryCreate(other, UriKind.Absolute, out var second)
        && first.AbsoluteUri.TrimEnd('/') == second.AbsoluteUri.TrimEnd('/');

    public static Problem Invalid(string detail) => new(400, "invalid_target", detail);
}
