using AuthServer.Guard.Dpop;
using AuthServer.Guard.Settings;

namespace AuthServer.Guard;

/// <summary>The section <c>Cors</c>.</summary>
internal sealed record CorsSettings(
    IReadOnlyList<OriginPattern> AllowedOrigins,
    IReadOnlyList<string> AllowedMethods,
    IReadOnlyList<string> AllowedHeaders,
    IReadOnlyList<string> ExposedHeaders,
    TimeSpan MaxAge,
    bool AllowCredentials)
{
    private static readonly string[] DefaultHeaders =
        ["Authorization", "Content-Type", "If-Match", "If-None-Match", TrackingId.Header, "X-Requested-With", DpopValidator.Header];

    private static readonly string[] AlwaysExposed =
        [TrackingId.Header, AccessEnforcer.TierHeader, "WWW-Authenticate", "Retry-After", "ETag", "Location", DpopValidator.NonceHeader];

    public static CorsSettings Read(IConfiguration configuration)
    {
        var cors = configuration.GetSection("Cors");
        var settings = new CorsSettings(
            [.. cors.List("AllowedOrigins", [], OriginPattern.Check).Select(OriginPattern.Parse).OfType<OriginPattern>()],
            [.. cors.List("AllowedMethods", ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"], CheckMethod)
                .Select(method => method.ToUpperInvariant())],
            cors.List("AllowedHeaders", DefaultHeaders, CheckHeader),
            [.. AlwaysExposed, .. cors.List("ExposedHeaders", [], CheckHeader)],
            cors.Duration("MaxAge", TimeSpan.FromMinutes(10), TimeSpan.Zero, TimeSpan.FromDays(1)),
            cors.Flag("AllowCredentials", false));

        // With both, whoever takes over one forgotten subdomain could send requests with a user's cookies.
        return settings.AllowCredentials && settings.AllowedOrigins.FirstOrDefault(origin => origin.IsWildcard) is { } wildcard
            ? throw cors.Bad("AllowCredentials", $"Switch it off, or replace {wildcard} in Cors:AllowedOrigins with exact origins.")
            : settings;
    }

    public static string? CheckMethod(string method) =>
        method.All(char.IsAsciiLetter) ? null : "Name each method, such as GET.";

    private static string? CheckHeader(string header) =>
        header.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_')
            ? null
            : "Name each header, such as If-Match.";
}
