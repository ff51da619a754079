using AuthServer.Guard.Settings;

namespace AuthServer.Guard;

/// <summary>One entry of <c>Guard:Rules</c>.</summary>
internal sealed record PathRule(PathPattern Path, string[] Methods, AccessRuleAttribute[] Requirements)
{
    public static PathRule[] ReadAll(IConfiguration configuration) =>
        [.. configuration.Entries("Guard:Rules", "Path", "Methods", "Tier", "Role", "Permission", "Scope").Select(Read)];

    // HEAD reveals the headers of GET, so a rule for GET covers it.
    public bool Covers(string method) =>
        Methods.Length == 0
        || Methods.Contains(method, StringComparer.OrdinalIgnoreCase)
        || (HttpMethods.IsHead(method) && Covers(HttpMethods.Get));

    private static PathRule Read(IConfigurationSection rule) => new(
        PathPattern.Parse(rule.Text("Path") ?? "")
            ?? throw rule.Bad("Path", "Write a path such as /api/*/reports/**, where * and ** stand for whole segments."),
        rule.List("Methods", [], CorsSettings.CheckMethod),
        [.. ReadRequirements(rule)]);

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
    }

    // An empty value or a list must not quietly become "no requirement".
    private static string? SingleValue(IConfigurationSection rule, string key) =>
        rule.Text(key) ?? (rule.GetSection(key).Exists() ? throw rule.Bad(key, "Give it one value or take it out.") : null);
}
