using System.Buffers.Text;
using System.Text.Json;

namespace AuthServer.Storage;

/// <summary>Encrypts and authenticates values that a caller carries between requests, so it can neither read nor change them.</summary>
internal static class SealedValues
{
    public static string SealValue<T>(this MasterKey key, string purpose, T value) =>
        Base64Url.EncodeToString(key.Seal(purpose, JsonSerializer.SerializeToUtf8Bytes(value)));

    /// <summary>Null for any text that was not sealed for this purpose.</summary>
    public static T? OpenValue<T>(this MasterKey key, string purpose, string? text) where T : class =>
        text is not null && Base64Url.IsValid(text) && key.Open(purpose, Base64Url.DecodeFromChars(text)) is { } json
            ? JsonSerializer.Deserialize<T>(json)
            : null;

    /// <summary>Also accepts a value that was sealed under a previous master key.</summary>
    /// <param name="isFromBefore">Whether the value could have been issued before that key was replaced, at the given time.</param>
    public static T? OpenValue<T>(this MasterKey key, string purpose, string? text, Func<T, DateTimeOffset, bool> isFromBefore)
        where T : class =>
        key.OpenValue<T>(purpose, text)
        ?? (key.OpenValueWithPreviousKey<T>(purpose, text) is var (value, replacedAt) && isFromBefore(value, replacedAt) ? value : null);

    /// <inheritdoc cref="MasterKey.OpenWithPreviousKey"/>
    public static (T Value, DateTimeOffset ReplacedAt)? OpenValueWithPreviousKey<T>(this MasterKey key, string purpose, string? text) =>
        text is not null && Base64Url.IsValid(text)
        && key.OpenWithPreviousKey(purpose, Base64Url.DecodeFromChars(text)) is var (json, replacedAt)
        && JsonSerializer.Deserialize<T>(json) is { } value
            ? (value, replacedAt)
            : null;
}
