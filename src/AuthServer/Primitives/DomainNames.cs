using System.Globalization;

namespace AuthServer.Primitives;

/// <summary>Gives each domain one spelling, so that they can be compared.</summary>
internal static class DomainNames
{
    private const int MaxLength = 253;

    private static readonly IdnMapping Idn = new() { UseStd3AsciiRules = true };

    /// <summary>The domain as it is stored, or null if the text is not a domain with at least two labels.</summary>
    public static string? Normalize(string domain)
    {
        try
        {
            var name = domain.Length > Names.MaxLength ? "" : Idn.GetAscii(domain.Trim()).ToLowerInvariant();
            var isDomain = name.Length <= MaxLength && name.Contains('.') && !name.EndsWith('.')
                && Uri.CheckHostName(name) == UriHostNameType.Dns;
            return isDomain ? name : null;
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    public static string? Of(string? email) => email?.Split('@') is [{ Length: > 0 }, var domain] ? Normalize(domain) : null;
}
