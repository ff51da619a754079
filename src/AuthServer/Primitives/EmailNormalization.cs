using System.Globalization;
using System.Text;

namespace AuthServer.Primitives;

/// <summary>A domain can be written in Unicode or in Punycode. All members take text that <see cref="Names.Normalize"/> gave.</summary>
internal static class EmailNormalization
{
    private static readonly IdnMapping Idn = new();

    /// <summary>The same for every spelling of an address. Any other name is left as it is.</summary>
    public static string Canonical(string name) => Convert(name)?.Unicode ?? name;

    /// <summary>The ways in which the address may be stored, with the given one first.</summary>
    public static string[] All(string name) =>
        Convert(name) is var (unicode, ascii) ? [.. new[] { name, unicode, ascii }.Distinct()] : [name];

    /// <summary>
    /// Keeps an address that is wholly Unicode or wholly Punycode, and converts a mixed one, so that <see cref="All"/> finds it from any
    /// spelling.
    /// </summary>
    public static string Storable(string name) => Convert(name) is var (unicode, ascii) && name != ascii ? unicode : name;

    private static (string Unicode, string Ascii)? Convert(string name)
    {
        var domainStart = name.LastIndexOf('@') + 1;
        var domain = name[domainStart..];
        if (domainStart == 0 || (Ascii.IsValid(domain) && !domain.Contains("xn--", StringComparison.Ordinal)))
        {
            return null;
        }

        try
        {
            var ascii = Idn.GetAscii(domain);
            return (Names.Normalize(name[..domainStart] + Idn.GetUnicode(ascii)), name[..domainStart] + ascii);
        }
        catch (ArgumentException)
        {
            return null;
        }
    }
}
