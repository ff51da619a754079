namespace AuthServer.Guard;

/// <summary>A path in which the segment <c>*</c> stands for one segment, and <c>**</c> for any number, none included.</summary>
internal sealed class PathPattern
{
    private readonly string[] _segments;

    private PathPattern(string[] segments, int? placeholderIndex) => (_segments, PlaceholderIndex) = (segments, placeholderIndex);

    /// <summary>The index of the segment that the placeholder stands for, in every path that matches.</summary>
    public int? PlaceholderIndex { get; }

    /// <summary>Null for a pattern that would never match what its author meant, such as <c>/a*</c> or <c>/a/{id}</c>.</summary>
    /// <param name="placeholder">A segment such as <c>{org}</c>, which matches as <c>*</c> does. It must come before any <c>**</c>.</param>
    public static PathPattern? Parse(string pattern, string? placeholder = null)
    {
        var segments = Split(Uri.UnescapeDataString(pattern));
        int? index = placeholder is null ? null : Array.IndexOf(segments, placeholder);
        if (index is { } at)
        {
            if (at < 0 || segments.AsSpan(0, at).Contains("**"))
            {
                return null;
            }

            segments[at] = "*";
        }

        var plain = segments.All(segment => segment is "*" or "**" || !segment.AsSpan().ContainsAny("*?#{}"));
        return pattern.StartsWith('/') && plain ? new PathPattern(segments, index) : null;
    }

    /// <summary>The segments as routing sees them. The server has decoded the path, all but <c>%2F</c>.</summary>
    public static string[] Split(string path) => path.Split('/', StringSplitOptions.RemoveEmptyEntries);

    /// <summary>The segments as a handler or file system may see them, after decoding once more and following dots.</summary>
    public static string[] SplitDecoded(string path)
    {
        List<string> segments = [];
        foreach (var segment in Split(Uri.UnescapeDataString(path).Replace('\\', '/')))
        {
            if (segment == ".." && segments.Count > 0)
            {
                segments.RemoveAt(segments.Count - 1);
            }
            else if (segment is not ("." or ".."))
            {
                segments.Add(segment);
            }
        }

        return [.. segments];
    }

    // After a mismatch it is enough to backtrack to the latest **. That bounds the time by pattern length times path length.
    public bool Matches(string[] path)
    {
        var next = 0;
        var afterStars = -1;
        var resumeAt = 0;
        for (var at = 0; at < path.Length;)
        {
            var wanted = next < _segments.Length ? _segments[next] : null;
            if (wanted == "**")
            {
                afterStars = ++next;
                resumeAt = at;
            }
            else if (wanted == "*" || path[at].Equals(wanted, StringComparison.OrdinalIgnoreCase))
            {
                next = next + 1;
                at = at + 1;
            }
            else if (afterStars >= 0)
            {
                next = afterStars;
                at = ++resumeAt;
            }
            else
            {
                return false;
            }
        }

        return !_segments.AsSpan(next).ContainsAnyExcept("**");
    }
}
