using System.Formats.Asn1;
using System.Globalization;
using System.Text;

namespace AuthServer.Accounts.Connectors.Ldap;

/// <summary>The result codes of RFC 4511 that are told apart here.</summary>
internal enum LdapStatus
{
    Success = 0,
    SizeLimitExceeded = 4,
    StrongerAuthRequired = 8,
    Referral = 10,
    ConstraintViolation = 19,
    NoSuchObject = 32,
    InvalidDnSyntax = 34,
    InappropriateAuthentication = 48,
    InvalidCredentials = 49,
    InsufficientAccessRights = 50,
    UnwillingToPerform = 53,
}

/// <param name="Diagnostic">The directory's own words.</param>
internal sealed record LdapResult(LdapStatus Status, string Diagnostic)
{
    /// <summary>Whether a password policy says that the password of a bind was right, but has expired.</summary>
    public bool PasswordExpired { get; init; }
}

internal enum SearchScope
{
    Entry = 0,
    Subtree = 2,
}

/// <param name="Values">The first value of each attribute.</param>
internal sealed record LdapEntry(string Dn, Dictionary<string, byte[]> Values)
{
    /// <summary>Every value of each attribute. <see cref="Values"/> has only the first.</summary>
    public Dictionary<string, List<byte[]>> Lists { get; } = new(StringComparer.OrdinalIgnoreCase);

    public string[] Texts(string attribute) => [.. (Lists.GetValueOrDefault(attribute) ?? []).Select(Encoding.UTF8.GetString)];

    public string? Text(string attribute) => Values.TryGetValue(attribute, out var value) ? Encoding.UTF8.GetString(value) : null;

    /// <summary>Whether the value is this name by the server's own rule, which is stricter than a directory's.</summary>
    public bool HasName(string attribute, string name) => Names.Normalize(Text(attribute) ?? "") == Names.Normalize(name);

    public long? Number(string attribute) => long.TryParse(Text(attribute), CultureInfo.InvariantCulture, out var number) ? number : null;

    /// <summary>The value as a filter holds it, which is also how an id is stored. Null if there is none that fits.</summary>
    public string? Id(string attribute) =>
        LdapFilter.Escape(Values.GetValueOrDefault(attribute, [])) is { Length: > 0 and <= Names.MaxLength } id ? id : null;
}

/// <summary>The encoding of the few operations that a sign-in needs (RFC 4511 section 4).</summary>
internal static class LdapMessages
{
    public static readonly Asn1Tag BindResponse = Operation(1);
    public static readonly Asn1Tag SearchEntry = Operation(4);
    public static readonly Asn1Tag SearchDone = Operation(5);
    public static readonly Asn1Tag SearchReference = Operation(19);
    public static readonly Asn1Tag ExtendedResponse = Operation(24);

    private const int ProtocolVersion = 3;

    private static readonly Asn1Tag FirstField = new(TagClass.ContextSpecific, 0);

    /// <summary>The control of draft-behera-ldap-password-policy, which OpenLDAP and 389 Directory Server answer.</summary>
    private static ReadOnlySpan<byte> PasswordPolicy => "1.3.6.1.4.1.42.2.27.8.5.1"u8;

    private enum Aliases { NeverFollow }

    public static void WriteBind(AsnWriter writer, string dn, string password)
    {
        using var request = writer.PushSequence(Operation(0));
        writer.WriteInteger(ProtocolVersion);
        writer.WriteOctetString(Encoding.UTF8.GetBytes(dn));
        writer.WriteOctetString(Encoding.UTF8.GetBytes(password), FirstField);
    }

    /// <summary>Follows a bind. It is not critical, so a directory that does not know it ignores it.</summary>
    public static void WritePasswordPolicyControl(AsnWriter writer)
    {
        using var controls = writer.PushSequence(FirstField);
        using var control = writer.PushSequence();
        writer.WriteOctetString(PasswordPolicy);
    }

    public static void WriteUnbind(AsnWriter writer) => writer.WriteNull(new Asn1Tag(TagClass.Application, 2));

    public static void WriteStartTls(AsnWriter writer)
    {
        using var request = writer.PushSequence(Operation(23));
        writer.WriteOctetString("1.3.6.1.4.1.1466.20037"u8, FirstField);
    }

    public static void WriteSearch(AsnWriter writer, string baseDn, SearchScope scope, string filter, string[] attributes, int maxEntries)
    {
        const int NoTimeLimit = 0;
        const bool TypesOnly = false;
        using var request = writer.PushSequence(Operation(3));
        writer.WriteOctetString(Encoding.UTF8.GetBytes(baseDn));
        writer.WriteEnumeratedValue(scope);
        writer.WriteEnumeratedValue(Aliases.NeverFollow);
        writer.WriteInteger(maxEntries);
        writer.WriteInteger(NoTimeLimit);
        writer.WriteBoolean(TypesOnly);
        LdapFilter.Write(writer, filter);
        using var list = writer.PushSequence();
        Array.ForEach(attributes, attribute => writer.WriteOctetString(Encoding.UTF8.GetBytes(attribute)));
    }

    public static LdapResult ReadResult(AsnReader reply, Asn1Tag expected)
    {
        var body = reply.ReadSequence(expected);
        var status = body.ReadEnumeratedValue<LdapStatus>();
        // The part of the DN that matched.
        body.ReadOctetString();
        return new(status, Encoding.UTF8.GetString(body.ReadOctetString()).TrimEnd('\0', '\n'));
    }

    /// <summary>Reads the controls that follow the result of a bind.</summary>
    public static bool ReadPasswordExpired(AsnReader reply)
    {
        var controls = reply.HasData ? reply.ReadSequence(FirstField) : reply;
        while (controls.HasData)
        {
            var control = controls.ReadSequence();
            if (!control.ReadOctetString().AsSpan().SequenceEqual(PasswordPolicy))
            {
                continue;
            }

            if (control.HasData && control.PeekTag() == Asn1Tag.Boolean)
            {
                control.ReadBoolean();
            }

            return control.HasData && IsPasswordExpired(new AsnReader(control.ReadOctetString(), AsnEncodingRules.BER).ReadSequence());
        }

        return false;
    }

    public static LdapEntry ReadEntry(AsnReader reply)
    {
        var body = reply.ReadSequence(SearchEntry);
        var entry = new LdapEntry(Encoding.UTF8.GetString(body.ReadOctetString()), new(StringComparer.OrdinalIgnoreCase));
        for (var attributes = body.ReadSequence(); attributes.HasData;)
        {
            var attribute = attributes.ReadSequence();
            var name = Encoding.UTF8.GetString(attribute.ReadOctetString());
            var list = entry.Lists[name] = [];
            for (var values = attribute.ReadSetOf(); values.HasData;)
            {
                list.Add(values.ReadOctetString());
                entry.Values[name] = list[0];
            }
        }

        return entry;
    }

    /// <summary>The policy's answer is an optional warning, and then an optional error, of which 0 is passwordExpired.</summary>
    private static bool IsPasswordExpired(AsnReader answer)
    {
        var error = new Asn1Tag(TagClass.ContextSpecific, 1);
        if (answer.HasData && answer.PeekTag() != error)
        {
            answer.ReadEncodedValue();
        }

        return answer.HasData && answer.ReadEnumeratedBytes(error).Span is [0];
    }

    private static Asn1Tag Operation(int number) => new(TagClass.Application, number, isConstructed: true);
}
