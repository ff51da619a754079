using System.Text.Json;
using System.Text.Json.Nodes;

namespace AuthServer.EntryPoints.Scim.Schemas;

/// <summary>The three endpoints through which the server describes itself (RFC 7644 section 4).</summary>
internal static class DiscoveryEndpoints
{
    public static void MapDiscovery(this RouteGroupBuilder scim)
    {
        scim.MapGet("/ServiceProviderConfig", (ScimCall call) => ScimCall.Answer(Features(call)));
        scim.MapCatalog("/ResourceTypes", ResourceTypes);
        scim.MapCatalog("/Schemas", Schemas);
    }

    private static void MapCatalog(this RouteGroupBuilder scim, string path, Func<ScimCall, JsonObject[]> catalog)
    {
        // The RFC requires this refusal, so that a client does not mistake the whole list for the entries that match.
        scim.MapGet(path, (ScimCall call) => call.Query.Filter is null && catalog(call) is var entries
            ? ScimCall.List(entries, entries.Length)
            : new Problem(403, "invalid_filter", "This list cannot be filtered."));
        scim.MapGet(path + "/{id}", (ScimCall call, string id) => Array.Find(catalog(call), entry => entry["id"].Text().Is(id)) is { } found
            ? ScimCall.Answer(found)
            : Problem.NotFound($"There is no such entry. See {path} for the list."));
    }

    private static JsonObject Features(ScimCall call) => Describe(call, "ServiceProviderConfig", "/ServiceProviderConfig", new
    {
        patch = new { supported = true },
        bulk = new { supported = false, maxOperations = 0, maxPayloadSize = 0 },
        filter = new { supported = true, maxResults = ScimLimits.PageSize },
        changePassword = new { supported = call.OrganizationId is null },
        sort = new { supported = false },
        etag = new { supported = true },
        authenticationSchemes = new[]
        {
            new
            {
                type = "oauthbearertoken",
                name = "Bearer token",
                description = "A provisioning token, or an access token with the scope scim.",
            },
        },
    });

    private static JsonObject[] ResourceTypes(ScimCall call) =>
        [ResourceType(call, "User", ScimSchemas.User, ScimSchemas.Enterprise), ResourceType(call, "Group", ScimSchemas.Group)];

    private static JsonObject[] Schemas(ScimCall call) =>
        [
            Schema(call, "User", ScimSchemas.User),
            Schema(call, "Group", ScimSchemas.Group),
            Schema(call, "EnterpriseUser", ScimSchemas.Enterprise),
        ];

    private static JsonObject ResourceType(
        ScimCall call, string name, AttributeDefinition schema, params AttributeDefinition[] extensions) =>
        Describe(call, "ResourceType", $"/ResourceTypes/{name}", new
        {
            id = name,
            name,
            endpoint = $"/{name}s",
            schema = schema.Name,
            schemaExtensions = extensions.Select(extension => new { schema = extension.Name, required = false }),
        });

    private static JsonObject Schema(ScimCall call, string name, AttributeDefinition schema) =>
        Describe(call, "Schema", $"/Schemas/{schema.Name}", new { id = schema.Name, name, attributes = schema.Subs.Select(Attribute) });

    private static JsonObject Attribute(AttributeDefinition attribute)
    {
        var described = new JsonObject
        {
            ["name"] = attribute.Name,
            ["type"] = JsonNamingPolicy.CamelCase.ConvertName(attribute.Type.ToString()),
            ["multiValued"] = attribute.MultiValued,
            ["required"] = attribute.Identifies,
            ["caseExact"] = attribute.Name == "externalId",
            ["mutability"] = JsonNamingPolicy.CamelCase.ConvertName(attribute.Mutability.ToString()),
            ["returned"] = attribute.Mutability == Mutability.WriteOnly ? "never" : "default",
            ["uniqueness"] = attribute.Identifies ? "server" : "none",
        };
        described.Put("referenceTypes", attribute.Type == AttributeType.Reference ? new JsonArray(attribute.RefersTo) : null);
        described.Put("subAttributes", new JsonArray([.. attribute.Subs.Select(Attribute)]));
        return described;
    }

    private static JsonObject Describe(ScimCall call, string resourceType, string path, object members)
    {
        var resource = JsonSerializer.SerializeToNode(members)!.AsObject();
        resource.Insert(0, "schemas", new JsonArray($"urn:ietf:params:scim:schemas:core:2.0:{resourceType}"));
        resource["meta"] = new JsonObject { ["resourceType"] = resourceType, ["location"] = call.AddressOf(path) };
        return resource;
    }
}
