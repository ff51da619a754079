using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace AuthServer.Primitives;

/// <summary>The attributes of a user or an organization: texts, numbers, flags and lists of texts, stored as one JSON object.</summary>
internal static partial class UserAttributes
{
    public const int MaxCount = 50;
    public const int MaxTextLength = 1024;
    public const int MaxItems = 100;
    public const int MaxStoredLength = 8192;
    private const int MaxNameLength = 64;

    // The JSON is never put into a page, and escaping would make text in non-Latin scripts six times as long.
    private static readonly JsonSerializerOptions Compact = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static Dictionary<string, JsonElement> Parse(string? stored) =>
        stored is null ? [] : JsonSerializer.Deserialize<Dictionary<string, JsonElement>>(stored)!;

    /// <summary>
    /// Serializes the attributes. Equal attributes give equal text, and none give null. An attribute whose value is null is left out.
    /// </summary>
    public static Result<string?> Store(IReadOnlyDictionary<string, JsonElement>? attributes)
    {
        var kept = new SortedDictionary<string, JsonElement>(StringComparer.Ordinal);
        foreach (var (name, value) in attributes?.Where(attribute => attribute.Value.ValueKind != JsonValueKind.Null) ?? [])
        {
            if (!IsName(name))
            {
                return Invalid($"An attribute's name has 1 to {MaxNameLength} letters, digits, dots, colons, dashes and underscores.");
            }

            if (!IsValue(value))
            {
                return Invalid(
                    $"The attribute {name} must be a number, true or false, a text of at most {MaxTextLength} printable characters, "
                    + $"or a list of at most {MaxItems} such texts.");
            }

            kept[name] = value;
        }

        var stored = kept.Count == 0 ? null : JsonSerializer.Serialize(kept, Compact);
        return kept.Count > MaxCount || stored?.Length > MaxStoredLength
            ? Invalid($"There can be at most {MaxCount} attributes, and {MaxStoredLength} characters of them as JSON.")
            : stored;
    }

    /// <summary>
    /// Merges in the attributes that another system controls. Its values replace those attributes, and the others stay. An invalid value is
    /// treated as missing, because there is nobody to ask for a correction.
    /// </summary>
    public static Dictionary<string, JsonElement> Merge(string? stored, IReadOnlyDictionary<string, JsonElement?> decided)
    {
        var merged = Parse(stored).Where(attribute => !decided.ContainsKey(attribute.Key)).ToDictionary();
        foreach (var (name, value) in decided.Where(attribute => attribute.Value is not null))
        {
            merged[name] = value!.Value;
            if (Store(merged).Problem is not null)
            {
                merged.Remove(name);
            }
        }

        return merged;
    }

    /// <summary>One text stays a text, and several become a list.</summary>
    public static JsonElement? ValueOf(params IReadOnlyList<string> texts) => texts switch
    {
        [] => null,
        [var only] => JsonSerializer.SerializeToElement(only),
        _ => JsonSerializer.SerializeToElement(texts),
    };

    /// <summary>Each value as an API would compare it.</summary>
    public static IEnumerable<string> TextsOf(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Array => value.EnumerateArray().SelectMany(TextsOf),
        JsonValueKind.String => [value.GetString()!],
        _ => [value.GetRawText()],
    };

    public static bool IsName(string name) => name.Length is > 0 and <= MaxNameLength && !NotInName().IsMatch(name);

    /// <summary>A heading such as "Cost centre" as a name.</summary>
    public static string NameFrom(string text) => NotInName().Replace(text.Trim(), "_");

    public static bool IsValue(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.True or JsonValueKind.False => true,
        JsonValueKind.Number => value.TryGetDecimal(out _),
        JsonValueKind.Array => value.GetArrayLength() <= MaxItems && value.EnumerateArray().All(IsText),
        _ => IsText(value),
    };

    private static bool IsText(JsonElement value)
    {
        try
        {
            return value.ValueKind == JsonValueKind.String && Names.Fits(value.GetString()!, MaxTextLength);
        }
        catch (InvalidOperationException)
        {
            // Half of a surrogate pair.
            return false;
        }
    }

    private static Problem Invalid(string reason) => Problem.Invalid("attributes", reason);

    [GeneratedRegex(@"[^\p{L}\p{Nd}_.:-]")]
    private static partial Regex NotInName();
}
