using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.RegularExpressions;

namespace AuthServer.Mechanisms.Languages;

/// <summary>What a language's file holds. The key of each text is its English.</summary>
internal sealed partial record Catalog
{
    private static readonly JsonSerializerOptions Format =
        new(JsonSerializerOptions.Web) { UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow, RespectNullableAnnotations = true };

    /// <summary>The texts of the pages and the messages.</summary>
    public Dictionary<string, string> Texts { get; init; } = [];

    /// <summary>The texts of the problems that operations return. Each has at most one placeholder.</summary>
    public Dictionary<string, string> Errors { get; init; } = [];

    /// <summary>The texts of the browser package.</summary>
    public Dictionary<string, string> Element { get; init; } = [];

    /// <exception cref="JsonException">It says what is wrong, and where.</exception>
    public static Catalog Parse(string json)
    {
        var catalog = JsonSerializer.Deserialize<Catalog>(json, Format) ?? throw new JsonException("It holds no object.");
        foreach (var (english, text) in catalog.Texts.Concat(catalog.Errors).Concat(catalog.Element))
        {
            if (string.IsNullOrWhiteSpace(text) || !PlaceholdersOf(text).SetEquals(PlaceholdersOf(english)))
            {
                throw new JsonException($"The text for \"{english}\" is empty, or does not have the same placeholders.");
            }
        }

        return catalog;
    }

    /// <summary>Puts the values where the text has <c>{0}</c>, <c>{1}</c> and so on. Any other brace is text.</summary>
    public static string Fill(string text, object?[] values) => Placeholder().Replace(text, found =>
        int.TryParse(found.Groups[1].ValueSpan, CultureInfo.InvariantCulture, out var index) && index < values.Length
            ? Convert.ToString(values[index], CultureInfo.InvariantCulture) ?? ""
            : found.Value);

    /// <summary>Returns a copy in which the other catalog's texts replace this one's.</summary>
    public Catalog With(Catalog other) =>
        new() { Texts = Join(Texts, other.Texts), Errors = Join(Errors, other.Errors), Element = Join(Element, other.Element) };

    private static Dictionary<string, string> Join(Dictionary<string, string> under, Dictionary<string, string> over) =>
        over.UnionBy(under, text => text.Key).ToDictionary();

    private static HashSet<string> PlaceholdersOf(string text) => [.. Placeholder().Matches(text).Select(found => found.Value)];

    [GeneratedRegex(@"\{(\w+)\}")]
    private static partial Regex Placeholder();
}
