using System.Text.RegularExpressions;
using AuthServer.Access.Clients;
using AuthServer.Guard.Dpop;
using Microsoft.AspNetCore.Http.Features;

namespace AuthServer.EntryPoints.OAuth;

/// <summary>
/// Finds out which request a proxy asks <see cref="ForwardAuthEndpoint"/> about, because a DPoP proof names that request. Most proxies
/// put it in headers. Envoy appends its path and query to the check's address, and no rule may be read from that part.
/// </summary>
internal static partial class ForwardedRequest
{
    public const string RulesHeader = "X-Auth-Rules";

    private const string UriHeader = "X-Forwarded-Uri";

    /// <summary>
    /// For <c>/connect/check/orders/7?page=2</c>, whose rules are in a header. This goes before routing and reads the target as it was
    /// sent, or a <c>..</c> in the caller's path would lead to another endpoint that answers 200.
    /// </summary>
    public static IApplicationBuilder UseForwardAuthPrefix(this IApplicationBuilder app) => app.Use((context, next) =>
    {
        if (PathAfterCheck(context) is not { } path)
        {
            return next(context);
        }

        // A proxy that appends nothing may write /connect/check/?audience=orders, and passes on any header of the caller's.
        var request = context.Request;
        var hasOwnRules = path == "/" && request.Query.ContainsKey("audience");
        var rules = request.Headers[RulesHeader];
        if (!hasOwnRules || rules.Count > 0)
        {
            context.Features.Set(new AppendedPath(path));
            request.Path = ForwardAuthEndpoint.Path;
            request.QueryString = rules is [var only] && !hasOwnRules && !NamesTargetInHeader(request) ? new($"?{only}") : default;
        }

        return next(context);
    });

    /// <summary>
    /// This goes before the issuer's scheme and host replace those that a trusted proxy has forwarded. Others are believed too: only
    /// they get the answer.
    /// </summary>
    public static void UseForwardedRequest(this IApplicationBuilder app) => app.Use((context, next) =>
    {
        if (ForwardAuthEndpoint.IsAsked(context))
        {
            var appended = context.Features.Get<AppendedPath>()?.Value ?? TakePathFromQuery(context);
            if (DpopValidator.IsSentWith(context.Request))
            {
                context.Features.Set(TargetOf(context, appended));
            }
        }

        return next(context);
    });

    private static ProofTarget TargetOf(HttpContext context, string? appendedPath)
    {
        var request = context.Request;
        var own = ProofTarget.Of(context);
        var scheme = Forwarded("X-Forwarded-Proto") ?? request.Scheme;

        // A proxy that appends the path also keeps the caller's method and host.
        if (appendedPath is not null)
        {
            return new(own.Method, $"{scheme}://{request.Host.Value}", appendedPath);
        }

        return new(
            Forwarded("X-Forwarded-Method") ?? own.Method,
            $"{scheme}://{Forwarded("X-Forwarded-Host") ?? request.Host.Value}",
            Forwarded(UriHeader) is ['/', ..] target ? ProofTarget.WithoutQuery(target) : own.Path);

        string? Forwarded(string name) => request.Headers[name] is [{ Length: > 0 } value] ? value : null;
    }

    /// <summary>Null unless the target goes on with a path after that of the check, with or without the issuer's before it.</summary>
    private static string? PathAfterCheck(HttpContext context)
    {
        var target = context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget;
        var start = target.IndexOf($"{ForwardAuthEndpoint.Path}/", StringComparison.OrdinalIgnoreCase);
        var isPrefix = start == 0
            || (start > 0 && target[..start].Equals(context.Request.PathBase.ToUriComponent(), StringComparison.OrdinalIgnoreCase));
        return isPrefix ? ProofTarget.WithoutQuery(target[(start + ForwardAuthEndpoint.Path.Length)..]) : null;
    }

    /// <summary>
    /// For <c>/connect/check?audience=orders/orders/7?page=2</c>: leaves only the rules in the query. They end at the first slash that
    /// cannot be part of a value. Cutting a role such as <c>sales/north</c> would turn it into another rule.
    /// </summary>
    private static string? TakePathFromQuery(HttpContext context)
    {
        var query = context.Request.QueryString.Value ?? "";
        var end = EndOfRules().Matches(query).FirstOrDefault(match => !MayGoOn(context, match.Groups["audience"]));
        if (end is null)
        {
            return null;
        }

        var slash = end.Index + end.Length;
        context.Request.QueryString = new(query[..slash]);
        return ProofTarget.WithoutQuery(query[slash..]);
    }

    /// <summary>An API's id has no slash, but a client may have an audience such as <c>shop/orders</c> that is no registered API.</summary>
    private static bool MayGoOn(HttpContext context, Group audience)
    {
        var start = $"{audience.Value}/";
        return audience.Success
            && (NamesTargetInHeader(context.Request) || context.RequestServices.GetRequiredService<ClientCache>().All.Values
                .Any(client => client.Row.Audiences.Any(name => name.StartsWith(start, StringComparison.Ordinal))));
    }

    private static bool NamesTargetInHeader(HttpRequest request) => request.Headers.ContainsKey(UriHeader);

    [GeneratedRegex(@"(^\?|&)(tier=[0-9]|audience=(?<audience>[\w.-]+))?(?=/)", RegexOptions.ExplicitCapture)]
    private static partial Regex EndOfRules();

    private sealed record AppendedPath(string Value);
}
