using System.Globalization;
using System.Text;

namespace AuthServer.Primitives;

/// <summary>A domain can be written in Unicode or in Punycode. A name is text that <see cref="Names.Normalize"/> gave.</summary>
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

    /// <summary>
    /// Whether mail to two addresses, as they were typed, reaches one mailbox. Only the case of ASCII letters and the encoding of the
    /// domain may differ. Names are compared more loosely, so that "ſam" is "sam", but a mail server need not agree.
    /// </summary>
    public static bool IsSameMailbox(string one, string other) => Routed(one) == Routed(other);

    private static string Routed(string address) =>
        string.Concat((Convert(address)?.Ascii ?? address).Select(letter => char.IsAscii(letter) ? char.ToLowerInvariant(letter) : letter));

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
