namespace AuthServer.Guard;

/// <summary>An origin, or with <c>*.</c> before the host all its subdomains, on exactly one scheme and port.</summary>
internal sealed class OriginPattern
{
    private const string Wildcard = "://*.";

    private readonly string _prefix;
    private readonly string _suffix;

    private OriginPattern(string scheme, string authority, bool isWildcard)
    {
        _prefix = $"{scheme}://";
        _suffix = isWildcard ? $".{authority}" : authority;
        IsWildcard = isWildcard;
    }

    public bool IsWildcard { get; }

    /// <summary>Reads an origin as a person types it, into the form that a browser sends.</summary>
    public static OriginPattern? Parse(string text)
    {
        var wildcardAt = text.IndexOf(Wildcard, StringComparison.Ordinal);
        var isWildcard = wildcardAt >= 0;
        var plain = isWildcard ? text.Remove(wildcardAt + "://".Length, "*.".Length) : text;
        if (!Uri.TryCreate(plain, UriKind.Absolute, out var uri)
            || uri is not { Host.Length: > 0, UserInfo: "", PathAndQuery: "/", Fragment: "", IsFile: false }
            || plain.Contains('*'))
        {
            return null;
        }

        // Refuses a wildcard over a top-level domain, such as https://*.com.
        if (isWildcard && (uri.HostNameType != UriHostNameType.Dns || !(uri.Host.Trim('.').Contains('.') || uri.IsLoopback)))
        {
            return null;
        }

        var host = uri.HostNameType == UriHostNameType.IPv6 ? uri.Host : uri.IdnHost;
        return new OriginPattern(uri.Scheme, uri.IsDefaultPort ? host : $"{host}:{uri.Port}", isWildcard);
    }

    /// <summary>Null for a valid pattern, and otherwise advice on what to write.</summary>
    public static string? Check(string text) => Parse(text) is null
        ? "List each origin, such as https://app.example.com or https://*.example.com, without a path."
        : null;

    /// <param name="origin">The value of an <c>Origin</c> header.</param>
    public bool Matches(string origin)
    {
        if (origin.Length < _prefix.Length + _suffix.Length
            || !origin.StartsWith(_prefix, StringComparison.OrdinalIgnoreCase)
            || !origin.EndsWith(_suffix, StringComparison.OrdinalIgnoreCase))
        {
            return false;
        }

        var between = origin[_prefix.Length..^_suffix.Length];
        return IsWildcard ? between.Split('.').All(IsLabel) : between.Length == 0;
    }

    /// <summary>Whether some origin of this pattern is on this host.</summary>
    public bool MatchesHost(string host)
    {
        var portAt = _suffix.LastIndexOf(':');
        return Matches(_prefix + host + (portAt > _suffix.LastIndexOf(']') ? _suffix[portAt..] : ""));
    }

    public override string ToString() => IsWildcard ? $"{_prefix}*{_suffix}" : _prefix + _suffix;

    private static bool IsLabel(string label) =>
        label.Length > 0 && label.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_');
}
