using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace AuthServer.EntryPoints.Scim;

/// <summary>JSON as SCIM treats it: names ignore case, and a null is the same as nothing.</summary>
internal static class ScimJson
{
    private static readonly JsonNodeOptions IgnoreCase = new() { PropertyNameCaseInsensitive = true };

    public static JsonObject NewObject() => new(IgnoreCase);

    public static JsonObject ParseStored(string json) => JsonNode.Parse(json, IgnoreCase)!.AsObject();

    public static async Task<JsonObject> ReadAsync(Stream body)
    {
        using var buffer = new MemoryStream();
        await body.CopyToAsync(buffer);
        var json = buffer.GetBuffer().AsMemory(0, (int)buffer.Length);
        json = json.Span.StartsWith(Encoding.UTF8.Preamble) ? json[Encoding.UTF8.Preamble.Length..] : json;
        try
        {
            // Count the values before parsing. A parsed document takes twelve bytes for each, in a pool that keeps the memory.
            if (CountValues(json.Span) > ScimLimits.JsonValues)
            {
                throw ScimRefusal.Syntax($"The body must hold at most {ScimLimits.JsonValues} values.");
            }

            using var document = JsonDocument.Parse(json);
            return Copy(document.RootElement) as JsonObject ?? throw ScimRefusal.Syntax("The body must be a JSON object.");
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException)
        {
            throw ScimRefusal.Syntax($"The body must be valid JSON in UTF-8, at most {ScimLimits.JsonDepth} levels deep.");
        }
    }

    /// <summary>Sets a member, or removes it when there is no value.</summary>
    public static void Put(this JsonObject target, string name, JsonNode? value)
    {
        if (value is null or JsonArray { Count: 0 } or JsonObject { Count: 0 })
        {
            target.Remove(name);
            return;
        }

        target[name] = value;
    }

    public static JsonNode? Take(this JsonObject source, string name)
    {
        var value = source[name];
        source.Remove(name);
        return value;
    }

    /// <summary>The entries of a list, or a single value as the only one.</summary>
    public static List<JsonNode> Entries(this JsonNode? node) => node switch
    {
        null => [],
        JsonArray list => [.. list.OfType<JsonNode>()],
        _ => [node],
    };

    /// <summary>A string, number or boolean as text. Null for anything else.</summary>
    public static string? Text(this JsonNode? node) => (node as JsonValue)?.ToString();

    public static bool Is(this string? text, string other) => string.Equals(text, other, StringComparison.OrdinalIgnoreCase);

    private static int CountValues(ReadOnlySpan<byte> json)
    {
        var reader = new Utf8JsonReader(json, new JsonReaderOptions { MaxDepth = ScimLimits.JsonDepth });
        var count = 0;
        while (reader.Read())
        {
            count += reader.TokenType is JsonTokenType.PropertyName or JsonTokenType.EndObject or JsonTokenType.EndArray ? 0 : 1;
        }

        return count;
    }

    // Decodes every name and string now. Left for later, a lone surrogate would throw wherever it was first read.
    private static JsonNode? Copy(JsonElement element) => element.ValueKind switch
    {
        JsonValueKind.Object => CopyObject(element),
        JsonValueKind.Array => new JsonArray([.. element.EnumerateArray().Select(Copy)]),
        JsonValueKind.String => element.GetString(),
        JsonValueKind.True or JsonValueKind.False => element.GetBoolean(),
        _ => JsonValue.Create(element.Clone()),
    };

    private static JsonObject CopyObject(JsonElement element)
    {
        var copy = NewObject();
        foreach (var member in element.EnumerateObject())
        {
            if (!copy.TryAdd(member.Name, Copy(member.Value)))
            {
                throw ScimRefusal.Syntax($"The member {member.Name} is given twice.");
            }
        }

        return copy;
    }
}
