using Microsoft.AspNetCore.Http.Features;

namespace AuthServer.Guard.Dpop;

/// <summary>Middleware that changes a request's method sets this feature to the method that was sent.</summary>
internal sealed record OriginalMethod(string Name);

/// <summary>
/// The method and URL as the sender saw them, which a proof's <c>htm</c> and <c>htu</c> must match. Middleware that checks a token
/// on behalf of a proxy sets this feature to describe the proxy's request.
/// </summary>
/// <param name="Path">Escaped, with no query.</param>
internal sealed record ProofTarget(string Method, string Origin, string Path)
{
    public static ProofTarget Of(HttpContext context)
    {
        if (context.Features.Get<ProofTarget>() is { } known)
        {
            return known;
        }

        // The raw target is from before any rewriting, but lacks the prefix that a proxy has taken off.
        var request = context.Request;
        var path = !request.PathBase.HasValue && context.Features.Get<IHttpRequestFeature>()?.RawTarget is ['/', ..] raw
            ? WithoutQuery(raw)
            : (request.PathBase + request.Path).ToUriComponent();
        return new(context.Features.Get<OriginalMethod>()?.Name ?? request.Method, $"{request.Scheme}://{request.Host.Value}", path);
    }

    public static string WithoutQuery(string target) => target.Split('?', 2)[0];

    /// <summary>Compares without query and fragment, after normalising as RFC 3986 sections 6.2.2 and 6.2.3 say.</summary>
    public bool IsAt(string address) =>
        Uri.TryCreate(address, UriKind.Absolute, out var named)
        && Uri.TryCreate(Origin + Path, UriKind.Absolute, out var own)
        && named.UserInfo is ""
        && Uri.Compare(named, own, UriComponents.Scheme | UriComponents.StrongPort, UriFormat.UriEscaped, StringComparison.Ordinal) == 0
        && IsSameHost(named, own)
        && SegmentsOf(named).SequenceEqual(SegmentsOf(own));

    private static bool IsSameHost(Uri first, Uri second)
    {
        try
        {
            return first.IdnHost.Equals(second.IdnHost, StringComparison.OrdinalIgnoreCase);
        }
        catch (UriFormatException)
        {
            // Uri accepts a host name that has no ASCII form, and throws only when IdnHost is read.
            return false;
        }
    }

    private static IEnumerable<string> SegmentsOf(Uri address) => address.AbsolutePath.Split('/').Select(Uri.UnescapeDataString);
}
