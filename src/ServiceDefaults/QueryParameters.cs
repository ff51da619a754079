using System.Reflection;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Metadata;

namespace AuthServer.ServiceDefaults;

/// <summary>The framework ignores unknown query parameters, so a script with a misspelt filter would act on a whole list.</summary>
public static class QueryParameters
{
    /// <summary>Parameters that clients and gateways add for cache busting or tracing. Hyphens and underscores are left out.</summary>
    private static readonly HashSet<string> Harmless = new(StringComparer.OrdinalIgnoreCase)
    {
        "apiversion", "bust", "cb", "correlationid", "fbclid", "gclid", "msclkid", "nonce", "r", "rand", "random", "requestid", "rnd", "t",
        "timestamp", "traceid", "ts", "v",
    };

    /// <summary>Answers 400 for a query parameter that the handler does not take, or that is given twice.</summary>
    /// <param name="endpoint">A route that reads or deletes a list.</param>
    /// <param name="ignored">Names that pass although the handler does not take them.</param>
    public static RouteHandlerBuilder RefuseUnknownParameters(this RouteHandlerBuilder endpoint, params string[] ignored) =>
        endpoint.AddEndpointFilterFactory((route, next) =>
        {
            string[] taken = [.. route.MethodInfo.GetParameters().SelectMany(NamesOf)];
            return context => Check(context.HttpContext.Request, taken, ignored) is { } problem ? new(problem) : next(context);
        });

    private static IEnumerable<string> NamesOf(ParameterInfo parameter) => parameter.IsDefined(typeof(AsParametersAttribute))
        ? parameter.ParameterType.GetProperties()
            .Select(property => property.GetCustomAttributes().OfType<IFromQueryMetadata>().FirstOrDefault()?.Name ?? property.Name)
        : parameter.ParameterType is var type && (type == typeof(string) || type.IsValueType) && type != typeof(CancellationToken)
            ? [parameter.Name!]
            : [];

    private static Problem? Check(HttpRequest request, string[] taken, string[] ignored)
    {
        var known = taken.Where(name => !request.RouteValues.ContainsKey(name)).ToList();
        foreach (var (name, values) in request.Query)
        {
            if (known.Contains(name, StringComparer.OrdinalIgnoreCase))
            {
                if (values.Count > 1)
                {
                    return Problem.Invalid(name, $"{name} can be given only once.");
                }
            }
            else if (!IsHarmless(name, values) && !ignored.Contains(name, StringComparer.OrdinalIgnoreCase))
            {
                var offer = known.Count == 0 ? "It takes none." : $"It takes {string.Join(", ", known)}.";
                return Problem.Invalid(name, $"{name} is not a parameter of this route. {offer}");
            }
        }

        return null;
    }

    /// <summary>An empty search is harmless too: a generic client sends one to every list, and means the whole list.</summary>
    private static bool IsHarmless(string name, string? value) =>
        name.StartsWith('_')
        || name.StartsWith("utm_", StringComparison.OrdinalIgnoreCase)
        || name.Contains("cache", StringComparison.OrdinalIgnoreCase)
        || !name.Any(char.IsLetter)
        || Harmless.Contains(string.Concat(name.Split('-', '_')))
        || (name.Equals("search", StringComparison.OrdinalIgnoreCase) && string.IsNullOrEmpty(value));
}
