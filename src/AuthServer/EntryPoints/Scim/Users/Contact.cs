using System.Text.Json.Nodes;

namespace AuthServer.EntryPoints.Scim.Users;

/// <summary>A list of which the account holds one entry: the primary one, or else that of the usual type, or else the first.</summary>
/// <param name="ForAccount">An entry's value as the account would store it, or null if it cannot.</param>
internal sealed record Contact(string Attribute, string UsualType, Func<string?, string?> ForAccount)
{
    public static Contact Email { get; } = new("emails", "work", value => string.IsNullOrWhiteSpace(value) ? null : value.Trim());

    /// <summary>A number that no message could reach, such as one with an extension, is only kept for the provider.</summary>
    public static Contact Phone { get; } = new(
        "phoneNumbers", "mobile",
        value => PhoneNormalization.DigitsOf(value ?? "") is var digits && PhoneNormalization.IsNumber(digits) ? digits : null);

    /// <summary>How the account's value is shown when the provider has sent no entry.</summary>
    public JsonObject NewEntry()
    {
        var entry = ScimJson.NewObject();
        (entry["type"], entry["primary"]) = (UsualType, true);
        return entry;
    }

    public JsonNode? EntryOf(JsonObject user)
    {
        var entries = user[Attribute].Entries();
        return entries.Find(entry => entry["primary"].Text().Is("true"))
            ?? entries.Find(entry => entry["type"].Text().Is(UsualType))
            ?? entries.FirstOrDefault();
    }

    public string? ValueOf(JsonObject user) => ForAccount(EntryOf(user)?["value"].Text());

    /// <summary>The provider's spelling stays unless the account has since been given another value.</summary>
    public void Show(JsonObject user, string? accountValue)
    {
        if (ValueOf(user) == accountValue)
        {
            return;
        }

        user[Attribute] ??= new JsonArray(NewEntry());
        EntryOf(user)!.AsObject().Put("value", accountValue);
    }

    /// <summary>
    /// An entry without a value only marks the position of the account's own entry in the list, so clients do not see it.
    /// </summary>
    public void HideEmpty(JsonObject user)
    {
        var filled = user[Attribute].Entries().Where(entry => entry["value"] is not null);
        user.Put(Attribute, new JsonArray([.. filled.Select(entry => entry.DeepClone())]));
    }
}
