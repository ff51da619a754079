using System.Buffers;

namespace AuthServer.Guard;

/// <summary>The id that ties a response to its log lines. It is kept in <see cref="HttpContext.TraceIdentifier"/>.</summary>
internal static class TrackingId
{
    public const string Header = "X-Tracking-Id";

    private const int MaxLength = 64;

    private static readonly SearchValues<char> AllowedCharacters =
        SearchValues.Create("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_.");

    public static Task AssignAsync(HttpContext context, RequestDelegate next)
    {
        var given = context.Request.Headers[Header] is [{ } only] ? only : "";
        var isUsable = given.Length is > 0 and <= MaxLength && !given.AsSpan().ContainsAnyExcept(AllowedCharacters);
        context.TraceIdentifier = isUsable ? given : Guid.NewGuid().ToString("N");
        context.Response.Headers[Header] = context.TraceIdentifier;
        return next(context);
    }
}
