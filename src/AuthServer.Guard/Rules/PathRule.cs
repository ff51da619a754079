using AuthServer.Guard.Settings;

namespace AuthServer.Guard;

/// <summary>One entry of <c>Guard:Rules</c>.</summary>
internal sealed record PathRule(PathPattern Path, string[] Methods, AccessRuleAttribute[] Requirements)
{
    private static readonly string[] Members =
        ["Path", "Methods", "Tier", "Role", "Permission", "Scope", "Organization", "OrganizationPermission"];

    public static PathRule[] ReadAll(IConfiguration configuration) => [.. configuration.Entries("Guard:Rules", Members).Select(Read)];

    // HEAD reveals the headers of GET, so a rule for GET covers it.
    public bool Covers(string method) =>
        Methods.Length == 0
        || Methods.Contains(method, StringComparer.OrdinalIgnoreCase)
        || (HttpMethods.IsHead(method) && Covers(HttpMethods.Get));

    /// <summary>The policy with this rule's requirements added, if the path matches.</summary>
    public AccessPolicy? AddTo(AccessPolicy? policy, string[]? path)
    {
        if (path is null || !Path.Matches(path))
        {
            return policy;
        }

        AccessRuleAttribute[] fromPath = Path.PlaceholderIndex is { } index ? [new RequireNamedOrganizationAttribute(path[index])] : [];
        return new AccessPolicy([.. policy?.Rules ?? [], .. Requirements, .. fromPath]);
    }

    private static PathRule Read(IConfigurationSection rule) =>
        new(ReadPath(rule), rule.List("Methods", [], CorsSettings.CheckMethod), [.. ReadRequirements(rule)]);

    private static PathPattern ReadPath(IConfigurationSection rule)
    {
        var placeholder = rule.Text("Organization") is ['{', .., '}'] text ? text : null;
        var advice = placeholder is null
            ? "Write a path such as /api/*/reports/**, where * and ** stand for whole segments. "
                + "A segment such as {org} needs the same text in Organization."
            : $"Write a path such as /orgs/{placeholder}/**, with {placeholder} as one whole segment before any **.";
        return PathPattern.Parse(rule.Text("Path") ?? "", placeholder) ?? throw rule.Bad("Path", advice);
    }

    private static IEnumerable<AccessRuleAttribute> ReadRequirements(IConfigurationSection rule)
    {
        if (SingleValue(rule, "Tier") is not null)
        {
            yield return new RequireTierAttribute(rule.Tier("Tier"));
        }

        if (SingleValue(rule, "Role") is { } role)
        {
            yield return new RequireRoleAttribute(role);
        }

        if (SingleValue(rule, "Permission") is { } permission)
        {
            yield return new RequirePermissionAttribute(permission);
        }

        if (SingleValue(rule, "Scope") is { } scope)
        {
            yield return new RequireScopeAttribute(scope);
        }

        if (SingleValue(rule, "Organization") is { } organization)
        {
            yield return organization is "*" or ['{', .., '}']
                ? new RequireOrganizationAttribute()
                : new RequireNamedOrganizationAttribute(organization);
        }

        if (SingleValue(rule, "OrganizationPermission") is { } inOrganization)
        {
            yield return new RequireOrganizationPermissionAttribute(inOrganization);
        }
    }

    // An empty value or a list must not quietly become "no requirement".
    private static string? SingleValue(IConfigurationSection rule, string key) =>
        rule.Text(key) ?? (rule.GetSection(key).Exists() ? throw rule.Bad(key, "Give it one value or take it out.") : null);
}
