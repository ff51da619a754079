using System.Text.Json;
using System.Text.Json.Serialization;

namespace AuthServer.Primitives;

/// <summary>A field of a partial update. Left out, it changes nothing; null clears a value that may be missing.</summary>
[JsonConverter(typeof(OptionalConverterFactory))]
internal readonly struct Optional<T>(T value)
{
    public bool IsSet { get; } = true;

    public T Value { get; } = value;

    public static implicit operator Optional<T>(T value) => new(value);

    public T Or(T current) => IsSet ? Value : current;
}

internal sealed class OptionalConverterFactory : JsonConverterFactory
{
    public override bool CanConvert(Type typeToConvert) => true;

    public override JsonConverter? CreateConverter(Type typeToConvert, JsonSerializerOptions options) =>
        (JsonConverter?)Activator.CreateInstance(typeof(Converter<>).MakeGenericType(typeToConvert.GenericTypeArguments));

    private sealed class Converter<T> : JsonConverter<Optional<T?>>
    {
        public override bool HandleNull => true;

        public override Optional<T?> Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
        {
            try
            {
                return JsonSerializer.Deserialize<T>(ref reader, options);
            }
            catch (JsonException)
            {
                // A new exception gets the path of the field in the whole document.
                throw new JsonException();
            }
        }

        public override void Write(Utf8JsonWriter writer, Optional<T?> value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize(writer, value.Value, options);
    }
}
