using Microsoft.AspNetCore.Http.Features;

namespace AuthServer.Guard.Dpop;

/// <summary>Left among the features by middleware that changes a request's method.</summary>
internal sealed record OriginalMethod(string Name);

/// <summary>
/// The request as its sender saw it, which is what a proof names. Middleware that answers for another
/// request leaves one among the features.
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

    /// <summary>Without query and fragment, and normalised as RFC 3986 sections 6.2.2 and 6.2.3 say.</summary>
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
            // Uri takes names that have no ASCII form, and only notices here.
            return false;
        }
    }

    private static IEnumerable<string> SegmentsOf(Uri address) => address.AbsolutePath.Split('/').Select(Uri.UnescapeDataString);
}
