using System.Formats.Asn1;
using System.Text;
using System.Text.RegularExpressions;

namespace AuthServer.Accounts.Connectors.Ldap;

/// <summary>Search filters: from the text of RFC 4515 to the structure of RFC 4511 section 4.5.1.</summary>
internal static partial class LdapFilter
{
    /// <summary>The tags of the RFC.</summary>
    private enum Kind { And, Or, Not, Equal, Substrings, AtLeast, AtMost, Present, Approximate, Extensible }

    public static string Equal(string attribute, string value) => $"({attribute}={Escape(Encoding.UTF8.GetBytes(value))})";

    /// <summary>Escapes every byte but letters, digits and dashes, so that no value can act as syntax.</summary>
    public static string Escape(byte[] value) =>
        string.Concat(value.Select(octet => char.IsAsciiLetterOrDigit((char)octet) || octet == '-' ? $"{(char)octet}" : $"\\{octet:x2}"));

    /// <summary>How many bytes an escaped value stands for.</summary>
    public static int LengthOf(string escaped) => Unescape(escaped).Length;

    public static bool IsWellFormed(string filter)
    {
        try
        {
            Write(new AsnWriter(AsnEncodingRules.BER), filter);
            return true;
        }
        catch (FormatException)
        {
            return false;
        }
    }

    public static void Write(AsnWriter writer, string filter)
    {
        if (WriteNext(writer, filter).Length > 0)
        {
            throw new FormatException("There is text after the filter.");
        }
    }

    /// <summary>Writes the filter that the text starts with, and gives the rest.</summary>
    private static string WriteNext(AsnWriter writer, string text)
    {
        if (text is not ['(', ('&' or '|' or '!') and var sign, .. var rest])
        {
            var item = Item().Match(text);
            WriteItem(writer, item.Success ? item.Groups : throw new FormatException("A comparison in brackets is missing."));
            return text[item.Length..];
        }

        var tag = Tag(sign switch { '&' => Kind.And, '|' => Kind.Or, _ => Kind.Not });
        writer.PushSequence(tag);
        do
        {
            rest = WriteNext(writer, rest);
        }
        while (sign != '!' && rest.StartsWith('('));

        writer.PopSequence(tag);
        return rest is [')', .. var after] ? after : throw new FormatException("A closing bracket is missing.");
    }

    private static void WriteItem(AsnWriter writer, GroupCollection item)
    {
        var attribute = Encoding.UTF8.GetBytes(item["attribute"].Value);
        var value = item["value"].Value;
        var kind = item["operator"].Value switch
        {
            ">=" => Kind.AtLeast,
            "<=" => Kind.AtMost,
            "~=" => Kind.Approximate,
            "=" => value == "*" ? Kind.Present : value.Contains('*') ? Kind.Substrings : Kind.Equal,
            _ => Kind.Extensible,
        };
        if (kind == Kind.Present)
        {
            writer.WriteOctetString(attribute, Tag(kind));
            return;
        }

        using var sequence = writer.PushSequence(Tag(kind));
        if (kind == Kind.Extensible)
        {
            writer.WriteOctetString(Encoding.UTF8.GetBytes(item["rule"].Value), Field(1));
            writer.WriteOctetString(attribute, Field(2));
            writer.WriteOctetString(Unescape(value), Field(3));
            return;
        }

        writer.WriteOctetString(attribute);
        if (kind == Kind.Substrings)
        {
            WriteSubstrings(writer, value.Split('*'));
            return;
        }

        writer.WriteOctetString(Unescape(value));
    }

    private static void WriteSubstrings(AsnWriter writer, string[] parts)
    {
        const int Initial = 0, Any = 1, Final = 2;
        using var sequence = writer.PushSequence();
        foreach (var (index, part) in parts.Index().Where(part => part.Item.Length > 0))
        {
            writer.WriteOctetString(Unescape(part), Field(index == 0 ? Initial : index == parts.Length - 1 ? Final : Any));
        }
    }

    private static byte[] Unescape(string value) =>
    [
        .. value.Split('\\').SelectMany((part, index) =>
            index == 0 ? Encoding.UTF8.GetBytes(part) : [.. Convert.FromHexString(part[..2]), .. Encoding.UTF8.GetBytes(part[2..])]),
    ];

    private static Asn1Tag Tag(Kind kind) => Field((int)kind);

    private static Asn1Tag Field(int number) => new(TagClass.ContextSpecific, number);

    [GeneratedRegex(
        @"^\((?<attribute>[A-Za-z0-9.;-]+)(?<operator>[<>~]?=|:(?<rule>[A-Za-z0-9.-]+):=)(?<value>([^()\\]|\\[0-9A-Fa-f]{2})*)\)")]
    private static partial Regex Item();
}
