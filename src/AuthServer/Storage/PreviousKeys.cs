using System.Text.Json.Serialization;

namespace AuthServer.Storage;

/// <summary>
/// The derived keys that are kept when the master key is replaced. They are sealed into <see cref="ServerState.MasterKeyCheck"/>.
/// A previous master key itself is never kept, because it would open old backups.
/// </summary>
/// <param name="Permanent">The keys that are never replaced, by purpose.</param>
/// <param name="Replaced">One item for each previous master key, the latest first.</param>
internal sealed record PreviousKeys(
    [property: JsonPropertyName("Lasting")] Dictionary<string, byte[]> Permanent,
    [property: JsonPropertyName("Former")] PreviousKey[] Replaced)
{
    public const int MaxReplaced = 10;

    public static PreviousKeys None { get; } = new([], []);
}

/// <param name="Keys">By purpose. They are used only to decrypt.</param>
internal sealed record PreviousKey(DateTimeOffset ReplacedAt, Dictionary<string, byte[]> Keys);
