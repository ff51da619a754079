using System.Text.Json;

namespace AuthServer.Flows.Import.Rows;

/// <summary>Reads a user's attributes from a row: its own column, other systems' metadata, and the columns that were asked for.</summary>
internal static class AttributeCells
{
    private const int MaxDepth = 4;

    /// <summary>In Auth0, users can edit the first of these, so the second wins.</summary>
    private static readonly string[] MetadataKeys = ["usermetadata", "appmetadata"];

    /// <summary>Whether a column that means no field is read here.</summary>
    public static bool Reads(string heading, string[] asked) => IsAmong(heading, asked) || PathIn(heading) is not null;

    public static Dictionary<string, JsonElement> Read(Candidate candidate, string[] asked)
    {
        var row = candidate.Row;
        var attributes = new Dictionary<string, JsonElement>();
        foreach (var (column, path) in row.Layout.Metadata.OrderBy(
            nested => MetadataKeys.IndexOf(KeyOf(row.Layout.Headings[nested.Column]))))
        {
            if (row.TextAt(column, Field.Attributes) is { } text)
            {
                Spread(path, path.Length == 0 ? Parse(candidate, column, text) : UserAttributes.ValueOf(text), attributes, candidate);
            }
        }

        if (row.Layout.ColumnsOf(Field.Attributes) is [var own] && row.TextAt(own, Field.Attributes) is { } json)
        {
            Spread("", Parse(candidate, own, json), attributes, candidate);
        }

        foreach (var (column, heading) in asked.Length == 0 ? [] : row.Layout.Headings.Index())
        {
            if (IsAmong(heading, asked) && !row.Layout.HoldsSecretAt(column) && row.TextAt(column, Field.Attributes) is { } text)
            {
                attributes[UserAttributes.NameFrom(heading!)] = UserAttributes.ValueOf(text)!.Value;
            }
        }

        return attributes;
    }

    /// <summary>What follows <c>app_metadata.</c> in a heading, and nothing for the whole object. Null for any other heading.</summary>
    public static string? PathIn(string? heading) =>
        MetadataKeys.Contains(KeyOf(heading)) ? heading!.Trim().Split('.', 2).ElementAtOrDefault(1) ?? "" : null;

    private static string KeyOf(string? heading) => Spellings.KeyOf(heading?.Split('.')[0]);

    private static bool IsAmong(string? heading, string[] asked) => asked.Contains(heading?.Trim(), StringComparer.OrdinalIgnoreCase);

    private static JsonElement? Parse(Candidate candidate, int column, string text)
    {
        try
        {
            if (JsonElement.Parse(text) is { ValueKind: JsonValueKind.Object } parsed && JsonSerializer.Serialize(parsed).Length > 0)
            {
                return parsed;
            }
        }
        catch (Exception malformed) when (malformed is JsonException or InvalidOperationException)
        {
            // Text that is not JSON is refused below, like any other invalid value.
        }

        candidate.RefuseAt(column, "This must be a JSON object.");
        return null;
    }

    /// <summary>An object within an object gives names with dots. A value that no attribute can hold is counted, and left out.</summary>
    private static void Spread(string path, JsonElement? value, Dictionary<string, JsonElement> attributes, Candidate candidate)
    {
        if (value is not { ValueKind: not JsonValueKind.Null } given)
        {
            return;
        }

        if (given.ValueKind == JsonValueKind.Object && path.Count('.') < MaxDepth)
        {
            foreach (var member in given.EnumerateObject())
            {
                Spread(path.Length == 0 ? member.Name : $"{path}.{member.Name}", member.Value, attributes, candidate);
            }

            return;
        }

        // Keycloak makes a list of every value.
        var isWrapped = candidate.Row.Layout.Source == Sources.Keycloak && given.ValueKind == JsonValueKind.Array
            && given.GetArrayLength() == 1;
        var name = UserAttributes.NameFrom(path);
        var isSecret = SecondFactors.IsNamedIn(name) && candidate.Row.Layout.Source is not (null or Sources.Own);
        if (UserAttributes.IsName(name) && UserAttributes.IsValue(given) && !isSecret)
        {
            attributes[name] = isWrapped ? given[0] : given;
        }
        else
        {
            candidate.LosesAttribute = true;
        }
    }
}
