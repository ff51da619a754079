using System.Reflection;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;

namespace AuthServer.EntryPoints.Api;

/// <summary>Shows an <see cref="Optional{T}"/> in the OpenAPI document as the value that it wraps.</summary>
internal static class OptionalSchemas
{
    public static void Describe(OpenApiOptions options)
    {
        options.CreateSchemaReferenceId = type => Wrapped(type.Type) is null ? OpenApiOptions.CreateDefaultSchemaReferenceId(type) : null;
        options.AddSchemaTransformer(async (schema, context, cancellation) =>
        {
            if (Wrapped(context.JsonTypeInfo.Type) is { } type)
            {
                var inner = await context.GetOrCreateSchemaAsync(type, null, cancellation);
                schema.Type = inner.Type;
                schema.Format = inner.Format;
                schema.Items = inner.Items;
                schema.AdditionalProperties = inner.AdditionalProperties;
                if (context.JsonPropertyInfo?.AttributeProvider is PropertyInfo property && MayBeNull(property))
                {
                    schema.Type |= JsonSchemaType.Null;
                }
            }
            else if (schema.Format == "date-time")
            {
                // The generator cannot see through UtcTimeConverter.
                var isRequired = context.JsonTypeInfo.Type == typeof(DateTimeOffset);
                schema.Type = isRequired ? JsonSchemaType.String : JsonSchemaType.String | JsonSchemaType.Null;
            }
        });
    }

    /// <summary>The property is either the optional itself or, for a client's field, has the type that the optional wraps.</summary>
    private static bool MayBeNull(PropertyInfo property)
    {
        var declared = new NullabilityInfoContext().Create(property);
        return (Wrapped(declared.Type) is null ? declared : declared.GenericTypeArguments[0]).ReadState == NullabilityState.Nullable;
    }

    private static Type? Wrapped(Type type) =>
        type.IsGenericType && type.GetGenericTypeDefinition() == typeof(Optional<>) ? type.GenericTypeArguments[0] : null;
}
