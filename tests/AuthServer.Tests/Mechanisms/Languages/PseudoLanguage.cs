using System.Text.Json;
using System.Text.RegularExpressions;

namespace AuthServer.Tests.Mechanisms.Languages;

/// <summary>English with each text in brackets. Whatever shows outside of them was never translated.</summary>
internal static partial class PseudoLanguage
{
    /// <summary>A file must be named by a real language.</summary>
    public const string Tag = "eo";

    public static string Json { get; } = JsonSerializer.Serialize(new
    {
        texts = Bracket(SourceTexts.Texts),
        errors = Bracket(SourceTexts.Errors),
        element = Bracket(SourceTexts.Element),
    });

    public static OperatorFolder Folder() => new(($"{Tag}.json", Json));

    /// <param name="data">Words that are somebody's own, such as a user's name.</param>
    public static void AssertTranslated(string html, params string[] data)
    {
        var attributes = SpokenAttribute().Matches(html).Select(found => found.Groups[1].Value);
        var text = WebUtility.HtmlDecode(string.Join(' ', attributes.Append(Markup().Replace(html, " "))));
        Assert.Contains("⟦", text);
        while (Bracketed().IsMatch(text))
        {
            text = Bracketed().Replace(text, " ");
        }

        var bare = Word().Matches(text).Select(word => word.Value).Except(["AuthServer", .. data]).ToList();
        Assert.True(bare.Count == 0, $"Not translated: {string.Join(' ', bare)}\n{html}");
    }

    private static Dictionary<string, string> Bracket(HashSet<string> texts) => texts.ToDictionary(text => text, text => $"⟦{text}⟧");

    /// <summary>Tags, codes, addresses, and the names of the languages.</summary>
    [GeneratedRegex("""<code.*?</code>|<(a|option) [^>]*lang="[^>]*>[^<]*|<[^>]*>|https?://\S+""")]
    private static partial Regex Markup();

    [GeneratedRegex("""\s(?:alt|title|placeholder|aria-label|data-(?!copies|issue|client|passkey|autofill)[\w-]+)="([^"]*)""")]
    private static partial Regex SpokenAttribute();

    [GeneratedRegex("⟦[^⟦⟧]*⟧")]
    private static partial Regex Bracketed();

    [GeneratedRegex(@"\p{L}{2,}")]
    private static partial Regex Word();
}
