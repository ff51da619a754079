namespace AuthServer.Storage;

/// <summary>
/// What a master key keeps of those before it: the keys of a few purposes, and never a whole master key, which would open old backups.
/// It is the content of <see cref="ServerState.MasterKeyCheck"/>.
/// </summary>
/// <param name="Lasting">By purpose, the keys that are never replaced.</param>
/// <param name="Former">The latest first.</param>
internal sealed record PreviousKeys(Dictionary<string, byte[]> Lasting, PreviousKey[] Former)
{
    public const int MaxFormer = 10;

    public static PreviousKeys None { get; } = new([], []);
}

/// <param name="Keys">By purpose. They only open, and nothing is sealed with them.</param>
internal sealed record PreviousKey(DateTimeOffset ReplacedAt, Dictionary<string, byte[]> Keys);
