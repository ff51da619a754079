using AuthServer.Access.Clients;
using AuthServer.Mechanisms.Claims;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Access.Apis;

/// <summary>What makes an API valid, whether it comes from the settings or from an administrator.</summary>
internal static class ApiRules
{
    public const int MaxItems = 100;

    public static Problem? Check(ApiResource api)
    {
        if (api.Id.Equals(Scope.ServerAudience, StringComparison.OrdinalIgnoreCase))
        {
            return Problem.Invalid("id", $"\"{Scope.ServerAudience}\" is this server's own audience.");
        }

        if (api.Resource is { } resource && !IsResource(resource))
        {
            return Problem.Invalid(
                "resource",
                $"Write an absolute address with no fragment, such as https://api.example.com, in {Names.MaxLength} characters.");
        }

        if (api.Permissions.Length > MaxItems || !api.Permissions.All(Permission.IsWellFormed))
        {
            return Problem.Invalid("permissions", $"List at most {MaxItems} patterns, each like orders:read, orders:* or *.");
        }

        if (CheckScopes(api.Scopes) is { } fault)
        {
            return Problem.Invalid("scopes", fault);
        }

        return ClaimMappings.Check(api.Claims) is { } reason ? Problem.Invalid("claims", reason) : null;
    }

    /// <summary>
    /// Two APIs must not share a resource address. It is also an audience, so a token for one would be valid at the other.
    /// </summary>
    public static Problem? CheckAgainst(ApiResource api, IEnumerable<ApiResource> all) =>
        all.FirstOrDefault(other => other.Id != api.Id && Audiences.IsSameAddress(other.Resource, api.Resource)) is { } twin
            ? Problem.Conflict($"The API {twin.Id} has this address already.").For("resource")
            : null;

    private static string? CheckScopes(ApiScope[] scopes)
    {
        if (scopes.Length > MaxItems || scopes.DistinctBy(scope => scope.Name).Count() < scopes.Length)
        {
            return $"List at most {MaxItems} scopes, each once.";
        }

        return scopes.Select(CheckScope).FirstOrDefault(fault => fault is not null);
    }

    private static string? CheckScope(ApiScope scope) => scope switch
    {
        _ when !Scope.IsWellFormed(scope.Name) =>
            $"A scope's name has 1 to {Scope.MaxLength} ASCII characters, with no space, comma, quotation mark or backslash.",
        _ when Scope.All.Contains(scope.Name, StringComparer.OrdinalIgnoreCase) => $"The scope {scope.Name} is this server's own.",
        { Description: { } text } when !Names.Fits(text) => $"A description has at most {Names.MaxLength} printable characters.",
        { Permission: { } permission } when !Permission.IsWellFormed(permission) =>
            $"Write the permission of {scope.Name} like orders:read, in ASCII with no spaces.",
        _ => null,
    };

    // RFC 8707 section 2. On Linux, Uri parses a plain path as an absolute file address.
    private static bool IsResource(string address) =>
        address.Length <= Names.MaxLength && !address.AsSpan().ContainsAnyExceptInRange('!', '~') && !address.Contains('#')
        && Uri.TryCreate(address, UriKind.Absolute, out var uri) && !uri.IsFile && address != Audiences.UserInfo;
}
