using System.Text.Json;
using Microsoft.EntityFrameworkCore.ChangeTracking;
using Microsoft.EntityFrameworkCore.Storage.ValueConversion;

namespace AuthServer.Storage;

/// <summary>Stores a short list as a text with one item on each line, the same way on every database.</summary>
internal sealed class LinesConverter() : ValueConverter<string[], string>(
    items => string.Join('\n', items), text => text.Split('\n', StringSplitOptions.RemoveEmptyEntries));

/// <summary>Stores a short list of records as JSON. A new column starts with an empty text, which reads as an empty list.</summary>
internal sealed class JsonListConverter<T>() : ValueConverter<T[], string>(items => Write(items), text => Read(text))
{
    private static string Write(T[] items) => items.Length == 0 ? "" : JsonSerializer.Serialize(items);

    private static T[] Read(string text) => text.Length == 0 ? [] : JsonSerializer.Deserialize<T[]>(text)!;
}

internal sealed class ListComparer<T>() : ValueComparer<T[]>(
    (one, other) => Enumerable.SequenceEqual(one!, other!), items => items.Length, items => Enumerable.ToArray(items));
