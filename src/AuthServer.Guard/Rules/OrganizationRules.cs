namespace AuthServer.Guard;

/// <summary>Requires a token that is for an organization: for any, or for the one that a route value names.</summary>
public sealed class RequireOrganizationAttribute : AccessRuleAttribute
{
    /// <summary>Any organization will do.</summary>
    public RequireOrganizationAttribute()
    {
    }

    /// <param name="routeValue">The name of the route value that must be exactly the organization's id or its slug.</param>
    public RequireOrganizationAttribute(string routeValue)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(routeValue);
        RouteValue = routeValue;
    }

    /// <summary>Null when any organization will do.</summary>
    public string? RouteValue { get; }

    internal override Problem? Check(Caller caller, TimeProvider clock, HttpRequest? request) => (caller.Organization, RouteValue) switch
    {
        (null, _) => TokenProblems.NoOrganization,
        (_, null) => null,
        var (own, name) => request?.RouteValues[name] is string key ? own.Check(key) : TokenProblems.NoOrganizationInRoute(name),
    };
}

/// <summary>Requires a permission in the token's organization, held by name or through a wildcard. Global ones do not count.</summary>
public sealed class RequireOrganizationPermissionAttribute(string permission) : AccessRuleAttribute
{
    public string Permission { get; } = permission;

    internal override Problem? Check(Caller caller, TimeProvider clock, HttpRequest? request) =>
        caller.Organization is not { } own ? TokenProblems.NoOrganization
        : own.HasPermission(Permission) ? null
        : TokenProblems.InsufficientOrganizationPermission(Permission);
}

/// <summary>Requires a token for the organization with this id or slug, which comes from a setting, a path or a proxy.</summary>
internal sealed class RequireNamedOrganizationAttribute(string key) : AccessRuleAttribute
{
    internal override Problem? Check(Caller caller, TimeProvider clock, HttpRequest? request) =>
        caller.Organization is { } own ? own.Check(key) : TokenProblems.NoOrganization;
}
