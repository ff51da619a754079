using System.Security.Cryptography;
using System.Text;
using AuthServer.EntryPoints.OAuth;
using Microsoft.AspNetCore;
using Microsoft.AspNetCore.WebUtilities;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>
/// Finds an application's <c>ui_locales</c> at any step of its sign-in. Every step carries the application's request in <c>returnUrl</c>,
/// so the language holds in that tab and in a mailed link, and ends with the sign-in.
/// </summary>
internal static class UiLocales
{
    public const string Parameter = "ui_locales";

    private const int MaxDetours = 4;

    private static readonly string[] NewForEachSignIn = ["request_uri", "code_challenge", "state", "nonce", "user_code", Parameter];

    public static string? Of(HttpContext http) =>
        http.GetOpenIddictServerRequest()?.Text(Parameter) ?? Find(http.Request, Parameter);

    /// <summary>A value that distinguishes one sign-in of an application from the next. Null outside a sign-in.</summary>
    public static string? SignInOf(HttpRequest request) =>
        NewForEachSignIn.Select(name => Find(request, name)).FirstOrDefault(value => value is not null) is { } mark
            ? Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(mark)), 0, 8)
            : null;

    private static string? Find(HttpRequest request, string name)
    {
        var address = request.QueryString.Value;
        for (var depth = 0; depth <= MaxDetours && address?.Split('?', 2) is [_, var text]; depth++)
        {
            var query = QueryHelpers.ParseQuery(text);
            if (query.GetValueOrDefault(name) is [{ Length: > 0 } value])
            {
                return value;
            }

            address = query.GetValueOrDefault("returnUrl");
        }

        return null;
    }
}
