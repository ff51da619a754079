using Microsoft.AspNetCore.Http.Extensions;
using Microsoft.Net.Http.Headers;

namespace AuthServer.EntryPoints.Pages.Forms;

/// <summary>A page's whole response to a form.</summary>
/// <param name="Address">Where the form was sent.</param>
internal sealed record FormResponse(string Address, int Status, Dictionary<string, string?[]> Headers, byte[] Body, DateTimeOffset At)
{
    private static readonly string[] Kept =
    [
        HeaderNames.SetCookie, HeaderNames.Location, HeaderNames.ContentType, HeaderNames.ContentSecurityPolicy,
        HeaderNames.CacheControl, HeaderNames.RetryAfter,
    ];

    public static FormResponse Of(HttpContext http, byte[] body, DateTimeOffset now) => new(
        http.Request.GetEncodedPathAndQuery(),
        http.Response.StatusCode,
        Kept.Where(http.Response.Headers.ContainsKey).ToDictionary(name => name, name => http.Response.Headers[name].ToArray()),
        body,
        now);

    public void WriteCookiesTo(HttpResponse response) => response.Headers.SetCookie = Headers.GetValueOrDefault(HeaderNames.SetCookie);

    /// <summary>All but the cookies.</summary>
    public Task WriteToAsync(HttpResponse response)
    {
        response.StatusCode = Status;
        foreach (var (name, values) in Headers.Where(header => header.Key != HeaderNames.SetCookie))
        {
            response.Headers[name] = values;
        }

        return response.Body.WriteAsync(Body).AsTask();
    }
}
