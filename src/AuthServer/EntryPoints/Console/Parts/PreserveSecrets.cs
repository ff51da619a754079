using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Guard.Errors;
using AuthServer.Storage;
using Microsoft.AspNetCore.Mvc.Filters;

namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>
/// Keeps a typed secret when its form comes back with an error. Pages never show a secret, so the field comes back empty, and the next save
/// would succeed without it. Instead the form carries the secret sealed, bound to one session or setup link and to one field, and this
/// filter restores it before the page reads the form.
/// </summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class PreserveSecretsAttribute : Attribute, IAsyncResourceFilter
{
    public const string KeptSuffix = "-kept";
    public const string DiscardSuffix = "-discard";

    private const string Purpose = "kept-secret";

    /// <summary>Returns the value that was posted in this field, sealed, or null if it was empty.</summary>
    public static string? Seal(HttpContext http, string field) =>
        IsForm(http.Request) && http.Request.Form[field] is [{ Length: > 0 } secret, ..]
            ? http.RequestServices.GetRequiredService<MasterKey>().SealValue(Purpose, new Kept(PlaceOf(http, field), secret))
            : null;

    public async Task OnResourceExecutionAsync(ResourceExecutingContext context, ResourceExecutionDelegate next)
    {
        if (IsForm(context.HttpContext.Request) && await RestoreAsync(context.HttpContext) is { } problem)
        {
            context.Result = new ProblemResult(problem);
            return;
        }

        await next();
    }

    private static bool IsForm(HttpRequest request) => HttpMethods.IsPost(request.Method) && request.HasFormContentType;

    private static async Task<Problem?> RestoreAsync(HttpContext http)
    {
        var form = await http.Request.ReadFormAsync();
        var fields = form.ToDictionary(StringComparer.OrdinalIgnoreCase);
        var wanted = form.Keys.Where(key => key.EndsWith(KeptSuffix, StringComparison.Ordinal))
            .Select(key => key[..^KeptSuffix.Length])
            .Where(field => string.IsNullOrEmpty(form[field]) && !form.ContainsKey(field + DiscardSuffix));
        foreach (var field in wanted)
        {
            var kept = http.RequestServices.GetRequiredService<MasterKey>().OpenValue<Kept>(Purpose, form[field + KeptSuffix]);
            if (kept is null || kept.Place != PlaceOf(http, field))
            {
                return AntiforgerySessionBinding.Stale;
            }

            fields[field] = kept.Secret;
        }

        http.Request.Form = new FormCollection(fields, form.Files);
        return null;
    }

    private static string PlaceOf(HttpContext http, string field) =>
        $"{http.RequestServices.GetRequiredService<SessionCookie>().Read(http)?.SessionId}"
        + $"{http.RequestServices.GetRequiredService<SetupLinkCookie>().Find(http)?.Id} {http.Request.Path} {field}";

    private sealed record Kept(string Place, string Secret);
}
