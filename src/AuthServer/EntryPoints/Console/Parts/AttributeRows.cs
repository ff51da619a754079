using System.Globalization;
using System.Text.Json;

namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>The attributes of a user or an organization as rows of fields: a name, a type and a value.</summary>
internal static class AttributeRows
{
    private const string Text = "text";
    private const string Number = "number";
    private const string Boolean = "boolean";
    private const string List = "list";

    public static RowsField Field(FormRows rows, bool mayChange) => new(
        "attributes",
        "Attributes",
        "attribute",
        rows,
        new("name", "Attribute"),
        new("type", "Type") { Options = [(Text, "Text"), (Number, "Number"), (Boolean, "True or false"), (List, "List of texts")] },
        new("value", "Value") { IsMultiline = true })
    {
        Hint = mayChange ? "A list has one item a line." : null,
        IsReadOnly = !mayChange,
    };

    public static FormRows Of(Dictionary<string, JsonElement> attributes) => FormRows.Of(attributes, one => RowOf(one.Key, one.Value));

    /// <param name="current">A value whose row was left alone stays as it is stored, with any spaces that the row does not show.</param>
    public static Result<Optional<Dictionary<string, JsonElement>?>> Read(FormRows rows, Dictionary<string, JsonElement>? current)
    {
        var attributes = new Dictionary<string, JsonElement>();
        foreach (var row in rows.Filled("name", "value"))
        {
            var name = row["name"] ?? "";
            var value = current is not null && current.TryGetValue(name, out var stored) && Shows(row, stored) ? stored : ValueIn(row);
            if (value is null)
            {
                return Problem.Invalid("attributes", $"The value of {name} must be {Expected(row["type"])}.");
            }

            if (!attributes.TryAdd(name, value.Value))
            {
                return Problem.Invalid("attributes", $"The attribute {name} is listed twice. For several values, make it a list.");
            }
        }

        return rows.WasSent ? new Optional<Dictionary<string, JsonElement>?>(attributes) : default;
    }

    private static FormRow RowOf(string name, JsonElement value)
    {
        var type = value.ValueKind switch
        {
            JsonValueKind.Number => Number,
            JsonValueKind.True or JsonValueKind.False => Boolean,
            JsonValueKind.Array => List,
            _ => Text,
        };
        return new(("name", name), ("type", type), ("value", FormText.Lines(UserAttributes.TextsOf(value))));
    }

    private static bool Shows(FormRow row, JsonElement value) =>
        RowOf("", value) is var shown && (shown["type"], shown["value"]) == (row["type"], row["value"]);

    private static JsonElement? ValueIn(FormRow row) => (row["type"], row["value"] ?? "") switch
    {
        (Text or null, var text) when !text.Contains('\n') => JsonSerializer.SerializeToElement(text),
        (Number, var text) when decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) =>
            JsonSerializer.SerializeToElement(number),
        (Boolean, var text) when bool.TryParse(text, out var flag) => JsonSerializer.SerializeToElement(flag),
        (List, var text) => JsonSerializer.SerializeToElement(FormText.Items(text)),
        _ => null,
    };

    private static string Expected(string? type) => type switch
    {
        Number => "a number, such as 3 or 2.5",
        Boolean => "true or false",
        _ => "one line of text, unless its type is a list",
    };
}
