using System.Text.Json;
using System.Text.Json.Serialization;

namespace AuthServer.Primitives;

/// <summary>Writes times in UTC with a Z. A time that is read with no offset is taken as UTC, not as the server's local time.</summary>
internal sealed class UtcTimeConverter : JsonConverter<DateTimeOffset>
{
    public override DateTimeOffset Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        reader.GetDateTime() is { Kind: DateTimeKind.Unspecified } bare
            ? new DateTimeOffset(bare, TimeSpan.Zero)
            : reader.GetDateTimeOffset().ToUniversalTime();

    public override void Write(Utf8JsonWriter writer, DateTimeOffset value, JsonSerializerOptions options) =>
        writer.WriteStringValue(value.UtcDateTime);
}
