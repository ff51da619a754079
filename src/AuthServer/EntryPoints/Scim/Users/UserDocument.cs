using System.Text.Json;
using System.Text.Json.Nodes;
using AuthServer.Accounts.Provisioning;
using AuthServer.EntryPoints.Scim.Filters;
using AuthServer.EntryPoints.Scim.Schemas;

namespace AuthServer.EntryPoints.Scim.Users;

/// <summary>Translates between a user's writable SCIM attributes and what is stored.</summary>
internal static class UserDocument
{
    /// <summary>The <see cref="ProvisionedValue.Item"/> of the e-mail entry that is the account's own. All others count from 1.</summary>
    public const int AccountItem = 0;

    /// <summary>These become the user's attributes of the same names.</summary>
    private static readonly string[] EnterpriseAttributes =
        ["employeeNumber", "costCenter", "organization", "division", "department", "manager"];

    public static JsonObject Of(ProvisionedUser link)
    {
        var document = Of(link.Attributes, link.User.UserName, link.ExternalId, link.User.DisplayName, link.User.Enabled);
        Contact.Email.Show(document, link.User.Email ?? link.SharedEmail);
        Contact.Phone.Show(document, link.User.PhoneNumber);
        return document;
    }

    public static JsonObject Of(ProvisionedMember member) =>
        Of(member.Attributes, member.UserName, member.ExternalId, member.DisplayName, member.Active);

    public static ProvisionedProfile Read(JsonObject document)
    {
        var rest = Shape(document);
        var userName = rest.Take("userName").Text() ?? throw ScimRefusal.Value("A user needs a userName.");
        var displayName = rest.Take("displayName").Text();
        var externalId = rest.Take("externalId").Text();
        var active = (bool?)rest.Take("active");
        var password = rest.Take("password").Text();
        var stored = rest.ToJsonString();
        var values = ValuesOf(rest).Take(ScimLimits.StoredValues + 1).ToList();
        if (stored.Length > ScimLimits.StoredLength || values.Count > ScimLimits.StoredValues)
        {
            throw ScimRefusal.Value(
                $"A user has at most {ScimLimits.StoredValues} values, and {ScimLimits.StoredLength} bytes of them as JSON.");
        }

        return new(
            userName, displayName, Contact.Email.ValueOf(rest), Contact.Phone.ValueOf(rest), active, password, externalId, stored, values)
        {
            GivenName = rest["name"]?["givenName"].Text(),
            FamilyName = rest["name"]?["familyName"].Text(),
            Locale = LanguageTag.Parse(rest["locale"].Text()) ?? LanguageTag.Parse(rest["preferredLanguage"].Text()?.Split(',', ';')[0]),
            Enterprise = EnterpriseAttributes.ToDictionary(name => name, name => AttributeIn(rest[ScimSchemas.Enterprise.Name]?[name])),
        };
    }

    private static JsonObject Of(string attributes, string? userName, string? externalId, string? displayName, bool active)
    {
        var document = ScimJson.ParseStored(attributes);
        document.Insert(0, "userName", userName);
        document.Put("externalId", externalId);
        document.Put("displayName", displayName);
        document.Put("active", active);
        return document;
    }

    /// <summary>A manager is an object, whose value is their id.</summary>
    private static JsonElement? AttributeIn(JsonNode? node) =>
        (node is JsonObject complex ? complex["value"] : node).Text() is { Length: > 0 } text ? UserAttributes.ValueOf(text) : null;

    /// <summary>
    /// Validates the attributes of the known schemas and gives them the schemas' spelling. The provider's own extensions are kept as they
    /// are.
    /// </summary>
    private static JsonObject Shape(JsonObject document)
    {
        var shaped = ScimSchemas.User.ShapeMembers(document);
        shaped.Put(ScimSchemas.Enterprise.Name, ScimSchemas.Enterprise.Shape(document[ScimSchemas.Enterprise.Name]));
        foreach (var (urn, extension) in document.Where(member => AttributePath.IsExtension(member.Key)))
        {
            if (!urn.Is(ScimSchemas.Enterprise.Name) && extension is JsonObject)
            {
                shaped.Put(urn, extension.DeepClone());
            }
        }

        return shaped;
    }

    private static IEnumerable<ProvisionedValue> ValuesOf(JsonObject document)
    {
        var accountEntry = Contact.Email.EntryOf(document);
        return
            from attribute in AttributesOf(document)
            from entry in attribute.Value.Entries().Index()
            from member in entry.Item as JsonObject ?? new[] { KeyValuePair.Create<string, JsonNode?>("value", entry.Item) }.AsEnumerable()
            where AttributePath.IsName(member.Key) && member.Value.Text() is { Length: > 0 }
            select new ProvisionedValue
            {
                Attribute = attribute.Path.Key,
                Item = entry.Item == accountEntry ? AccountItem : entry.Index + 1,
                Name = member.Key.ToLowerInvariant(),
                Text = Filter.Comparable(member.Value.Text()!),
            };
    }

    private static IEnumerable<(AttributePath Path, JsonNode? Value)> AttributesOf(JsonObject document) => document.SelectMany(member =>
        AttributePath.IsExtension(member.Key)
            ? member.Value!.AsObject()
                .Where(own => AttributePath.IsName(own.Key))
                .Select(own => (new AttributePath(member.Key, own.Key), own.Value))
            : [(new AttributePath(null, member.Key), member.Value)]);
}
