using System.Globalization;
using AuthServer.Flows.Tokens;
using AuthServer.Guard.Dpop;
using AuthServer.Storage;

namespace AuthServer.EntryPoints.OAuth;

/// <summary>Judges a request for a proxy that stands in front of an API, as Guard would inside it.</summary>
internal static class ForwardAuthEndpoint
{
    public const string Path = "/connect/check";

    private const int MaxRules = 32;

    /// <summary>A proxy hands on the caller's <c>Origin</c>, which is its API's to judge.</summary>
    public static bool IsAsked(HttpContext context) => context.Request.Path.StartsWithSegments(Path);

    public static void MapForwardAuth(this IEndpointRouteBuilder app) =>
        app.Map(Path, AnswerAsync).AllowAnonymous().ExcludeFromDescription();

    private static async Task<IResult> AnswerAsync(HttpContext http, CachingTokenValidator tokens, DpopValidator proofs, TimeProvider clock)
    {
        var query = http.Request.Query;
        var policy = ReadPolicy(query);
        if (policy.Problem is { } misconfigured)
        {
            return misconfigured;
        }

        if (PresentedToken.In(http.Request) is not { } token)
        {
            return TokenProblems.Missing;
        }

        var verdict = http.Request.Headers.Authorization.Count > 1
            ? TokenProblems.Invalid
            : await tokens.CheckAsync(token.Text, query["audience"]!);
        var refused = verdict.Problem ?? proofs.CheckBinding(http, token, verdict.Caller!)
            ?? policy.Value.Check(verdict.Caller!, clock, request: null);
        if (refused is not null)
        {
            return refused;
        }

        Describe(verdict.Caller!, http);
        return Results.Ok();
    }

    /// <summary>A misspelt or empty rule must not pass for none.</summary>
    private static Result<AccessPolicy> ReadPolicy(IQueryCollection query)
    {
        List<AccessRuleAttribute> rules = [];
        foreach (var (name, values) in query.Where(parameter => parameter.Key != "audience"))
        {
            foreach (var value in values.Select(text => text ?? ""))
            {
                if (RulesOf(name, value) is not [_, ..] more || rules.Count + more.Length > MaxRules)
                {
                    var shown = Names.Printable(name, Schema.IdLength);
                    return Problem.Invalid(
                        shown,
                        $"'{shown}' cannot be read. Send audience, and up to {MaxRules} of tier (1 to 4), scope, role, permission, "
                        + "organization and org_permission. None may be empty.");
                }

                rules.AddRange(more);
            }
        }

        return query["audience"] is [{ Length: > 0 }]
            ? new AccessPolicy(rules)
            : Problem.Invalid(
                "audience",
                $"Name one API in audience. A proxy that appends the caller's path needs it in its prefix, as in {Path}?audience=orders, "
                + $"or in the header {ForwardedRequest.RulesHeader}.");
    }

    private static AccessRuleAttribute[] RulesOf(string name, string value) => (name, value) switch
    {
        (_, "") => [],
        ("tier", _) => Tiers.Parse($"tier{value}") is { } tier ? [new RequireTierAttribute(tier)] : [],
        ("scope", _) => [.. value.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(scope => new RequireScopeAttribute(scope))],
        ("role", _) => [new RequireRoleAttribute(value)],
        ("permission", _) => [new RequirePermissionAttribute(value)],
        // No value stands for any organization, because a proxy may take this one from the caller's path.
        ("organization", _) => [new RequireNamedOrganizationAttribute(value)],
        ("org_permission", _) => [new RequireOrganizationPermissionAttribute(value)],
        _ => [],
    };

    /// <summary>Every header is there even when it is empty, so that a proxy always replaces the caller's own.</summary>
    private static void Describe(Caller caller, HttpContext http)
    {
        AccessLog.SetSubject(http, caller.Subject);
        var headers = http.Response.Headers;
        headers.CacheControl = "no-store";
        headers["X-Auth-Subject"] = caller.Subject;
        headers["X-Auth-Client"] = caller.ClientId;
        headers["X-Auth-Tier"] = caller.Tier?.ToString(CultureInfo.InvariantCulture) ?? "";
        headers["X-Auth-Scopes"] = string.Join(' ', caller.Scopes);
        headers["X-Auth-Organization"] = caller.Organization?.Id ?? "";
        // A role's name may hold a comma, or letters that no header can.
        headers["X-Auth-Roles"] = string.Join(',', caller.Roles.Select(role => Uri.EscapeDataString(role).Replace("%3A", ":")));
    }
}
