using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using AuthServer.Mechanisms.Languages;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>The browser package, src/AuthServer.Client, whose files are embedded in the assembly and served as one module.</summary>
internal static partial class ClientScriptEndpoint
{
    private const string Route = "/client.js";
    private const string TextsRoute = "/client-texts";
    private const string Prefix = "client/";
    private const string LastFile = $"{Prefix}index.js";

    private static readonly Lazy<byte[]> Content = new(Join);
    private static readonly Lazy<string> Version = new(() => Convert.ToHexStringLower(SHA256.HashData(Content.Value), 0, 6));

    /// <summary>The address changes with the content, so browsers may keep the module for good.</summary>
    public static string UrlFor(HttpRequest request) => $"{request.PathBase}{Route}?v={Version.Value}";

    /// <summary>The module is the same for everyone, so any origin may load it.</summary>
    public static bool IsAsked(HttpContext context) => context.GetEndpoint() is RouteEndpoint { RoutePattern.RawText: Route or TextsRoute };

    public static void MapClientScript(this IEndpointRouteBuilder app)
    {
        app.MapGet(Route, Serve).AllowAnonymous().ExcludeFromDescription();
        app.MapGet(TextsRoute, ServeTexts).AllowAnonymous().ExcludeFromDescription();
    }

    /// <summary>The module holds only English, so that it stays small however many languages there are.</summary>
    private static IResult ServeTexts(HttpContext http, SupportedLanguages languages)
    {
        var language = languages.Find(http.Request.Query[UiLocales.Parameter]) ?? languages.Fallback;
        http.Response.Headers.AccessControlAllowOrigin = "*";
        http.Response.Headers.CacheControl = "public, max-age=3600";
        return Results.Json(new { Language = language.Tag, language.Catalog.Element, language.Catalog.Errors });
    }

    private static IResult Serve(string? v, HttpResponse response)
    {
        response.Headers.AccessControlAllowOrigin = "*";
        response.Headers.CacheControl = v == Version.Value ? "public, max-age=31536000, immutable" : "no-cache";
        return Results.Bytes(Content.Value, "text/javascript; charset=utf-8", entityTag: new($"\"{Version.Value}\""));
    }

    /// <summary>Joins the files as the package's join.js does for <c>npm pack</c>, so that building the server needs no Node.</summary>
    private static byte[] Join()
    {
        var files = typeof(ClientScriptEndpoint).Assembly.GetManifestResourceNames()
            .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal) && name != LastFile)
            .Order(StringComparer.Ordinal)
            .Append(LastFile);
        return Encoding.UTF8.GetBytes(Omitted().Replace(string.Join('\n', files.Select(Read)), ""));
    }

    private static string Read(string resource)
    {
        using var reader = new StreamReader(typeof(ClientScriptEndpoint).Assembly.GetManifestResourceStream(resource)!);
        return reader.ReadToEnd();
    }

    /// <summary>Imports, exports, comments and indentation.</summary>
    [GeneratedRegex(@"^import .*\n|^export (?!\{)|^ *//.*\n|/\*\*[\s\S]*?\*/\s*|^ +", RegexOptions.Multiline)]
    private static partial Regex Omitted();
}
