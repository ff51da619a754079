using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;

namespace AuthServer.Primitives;

/// <summary>How names are compared, and how outside text is made fit to store.</summary>
internal static partial class Names
{
    public const int MaxLength = 256;
    public const string IdForm = "has 1 to 64 letters, digits, dots, dashes and underscores, and starts with a letter or digit.";
    public const string IdRule = $"An id {IdForm}";
    private const int MaxTypedLength = 4 * MaxLength;

    /// <summary>
    /// The one form in which user names, e-mail addresses and role names are compared: without outer spaces,
    /// composed (NFKC) and in lower case, whatever the server's locale. Any string is accepted.
    /// </summary>
    public static string Normalize(string name)
    {
        var text = Printable(name.Trim(), MaxTypedLength + 2);
        if (text.Length > MaxTypedLength)
        {
            // No real name is this long, and normalising a long run of accents takes quadratic time.
            return text;
        }

        // Upper case first, so that letters with two lower cases (σ and ς) meet.
        var folded = Unseen().Replace(text, "").Normalize(NormalizationForm.FormKC).ToUpperInvariant().ToLowerInvariant();
        return folded.Normalize(NormalizationForm.FormKC).Trim();
    }

    /// <summary>
    /// Without ICU, .NET silently skips normalization. This node would then not recognise the names and passwords that other nodes stored.
    /// </summary>
    public static void RequireNormalization()
    {
        if ("\uFF21".Normalize(NormalizationForm.FormKC) != "A")
        {
            throw new SettingException(
                "DOTNET_SYSTEM_GLOBALIZATION_INVARIANT is set, so names and passwords cannot be normalised. Unset it, and install ICU.");
        }
    }

    /// <summary>Whether it can be the id of a client or another record.</summary>
    public static bool IsId(string id) => IdGrammar().IsMatch(id);

    /// <summary>Another system's name for a person, cut to fit. Null if nothing is left.</summary>
    public static string? Fitted(string? name) => Printable(name?.Trim() ?? "", MaxLength).Trim() is { Length: > 0 } fitted ? fitted : null;

    public static bool IsPrintable(string text) => Printable(text, int.MaxValue) == text;

    /// <summary>Whether the text can be stored as it is.</summary>
    public static bool Fits(string text, int maxLength = MaxLength) => text.Length <= maxLength && IsPrintable(text);

    /// <summary>Replaces control characters and broken surrogates, which databases refuse, and cuts the text to length.</summary>
    public static string Printable(string text, int maxLength)
    {
        if (text.Length <= maxLength && !text.AsSpan().ContainsAnyExceptInRange(' ', '~'))
        {
            return text;
        }

        var kept = new StringBuilder();
        for (var rest = text.AsSpan(); !rest.IsEmpty;)
        {
            var whole = Rune.DecodeFromUtf16(rest, out var rune, out var length) == OperationStatus.Done;
            if (kept.Length > maxLength - length)
            {
                break;
            }

            kept.Append(whole && !Rune.IsControl(rune) && rune.Value is not (0xFFFE or 0xFFFF) ? rest[..length] : "\uFFFD");
            rest = rest[length..];
        }

        return kept.ToString();
    }

    /// <summary>The first string after all that start with <paramref name="prefix"/>, so that a search is an index range.</summary>
    /// <remarks>
    /// Appending the highest code point is not enough. SQL Server sorts by UTF-16 units, where that code point does not come last.
    /// </remarks>
    public static string EndOfPrefix(string prefix) => prefix is [.., not ('\uD7FF' or '\uDFFF' or '\uFFFF') and var last]
        ? prefix[..^1] + (char)(last + 1)
        : prefix + char.ConvertFromUtf32(0x10FFFD);

    /// <summary>Joiners, fillers and variation selectors. They draw nothing, so they must not tell two names apart.</summary>
    [GeneratedRegex(@"[\u034F\u115F\u1160\u17B4\u17B5\u180B-\u180F\u200C\u200D\u3164\uFE00-\uFE0F\uFFA0]|\uDB40[\uDD00-\uDDEF]")]
    private static partial Regex Unseen();

    [GeneratedRegex(@"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}\z")]
    private static partial Regex IdGrammar();
}
