using System.Text.Json;
using System.Text.Json.Serialization;
using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Claims;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Records;

namespace AuthServer.Access.Apis;

internal record ApiChanges
{
    public Optional<string?> Resource { get; init; }

    public Optional<ScopeEntry[]> Scopes { get; init; }

    public Optional<string[]> Permissions { get; init; }

    public Optional<Dictionary<string, string>> Claims { get; init; }

    public static ApiChanges Read(IConfigurationSection section) => new()
    {
        Resource = section.Text("Resource"),
        Scopes = ReadScopes(section),
        Permissions = section.List("Permissions", [Permission.All]),
        Claims = ClaimMappings.Read(section),
    };

    public ApiResource ApplyTo(ApiResource api)
    {
        api.Resource = Resource.Or(api.Resource);
        api.Scopes = Scopes.IsSet ? [.. (Scopes.Value ?? []).Select(entry => entry?.Scope ?? new(""))] : api.Scopes;
        api.Permissions = Permissions.Or(api.Permissions) ?? [Permission.All];
        api.Claims = Claims.IsSet ? ClaimMappings.From(Claims.Value) : api.Claims;
        return api;
    }

    /// <summary>Scopes are written as an array of names or objects, or as one text with commas between the names.</summary>
    private static ScopeEntry[] ReadScopes(IConfigurationSection section)
    {
        var items = section.Each("Scopes", ReadScope);
        return section.IsSet("Scopes") ? Array.ConvertAll(section.List("Scopes", []), name => new ScopeEntry(new(name))) : [.. items];
    }

    private static ScopeEntry ReadScope(IConfigurationSection item) => new(item.Value is { Length: > 0 } name
        ? new(name.Trim())
        : new(item.WithOnly("Name", "Description", "Permission").Text("Name") ?? "", item.Text("Description"), item.Text("Permission")));
}

internal sealed record NewApi(string? Id) : ApiChanges;

internal sealed record ApiView(
    string Id, string? Resource, ApiScope[] Scopes, string[] Permissions, Dictionary<string, string> Claims, string Source,
    DateTimeOffset CreatedAt, [property: JsonIgnore] string Version) : IRecordView;

/// <summary>A scope as a caller writes it: its name alone, or an object.</summary>
[JsonConverter(typeof(Converter))]
internal sealed record ScopeEntry(ApiScope Scope)
{
    private sealed class Converter : JsonConverter<ScopeEntry>
    {
        public override ScopeEntry Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => new(
            reader.TokenType == JsonTokenType.String
                ? new(reader.GetString()!)
                : JsonSerializer.Deserialize<ApiScope>(ref reader, options)!);

        public override void Write(Utf8JsonWriter writer, ScopeEntry value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize(writer, value.Scope, options);
    }
}
