using System.Reflection;
using System.Text.Json.Serialization.Metadata;
using AuthServer.Access.Clients;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;

namespace AuthServer.EntryPoints.Api;

/// <summary>Puts each <see cref="ClientField"/> into the request bodies of the client routes, and into their OpenAPI schemas.</summary>
internal static class ClientJson
{
    public static void AddFields(JsonTypeInfo body)
    {
        foreach (var field in body.Type.IsAssignableTo(typeof(ClientChanges)) ? ClientField.All : [])
        {
            var optional = typeof(Optional<>).MakeGenericType(field.Property.PropertyType);
            var value = optional.GetProperty(nameof(Optional<>.Value))!;
            var member = body.CreateJsonPropertyInfo(optional, field.JsonName);
            member.AttributeProvider = field.Property;
            member.Set = (changes, given) => ((ClientChanges)changes).Set(field, value.GetValue(given));
            body.Properties.Add(member);
        }
    }

    public static void Describe(OpenApiOptions options) => options.AddSchemaTransformer((schema, context, _) =>
    {
        if (context.JsonTypeInfo.Type == typeof(ClientView))
        {
            // The generator marks only a constructor's parameters as required, but a response has every member except the secret.
            schema.Required = schema.Properties!.Keys.Where(name => name != "secret").ToHashSet();
        }
        else if (context.JsonPropertyInfo is { Get: not null, IsGetNullable: false } member && member.DeclaringType == typeof(ClientView))
        {
            // The generator takes every text that has no setter for nullable.
            schema.Type &= ~JsonSchemaType.Null;
        }
        else if (context.JsonPropertyInfo is { Get: null, AttributeProvider: PropertyInfo field })
        {
            schema.Description = field.GetCustomAttribute<RequestDescriptionAttribute>()?.Text ?? schema.Description;
        }

        return Task.CompletedTask;
    });
}
