using AuthServer.Mechanisms.Audit;
using AuthServer.Storage;

namespace AuthServer.Mechanisms.Records;

/// <param name="Noun">The name of the kind in a message, such as "API".</param>
/// <param name="Section">The section of the settings that lists such records.</param>
internal sealed record RecordKind(string Noun, string Section, string ReadPermission, string WritePermission, ChangeKind Change)
{
    /// <summary>What the API calls a record's id.</summary>
    public string IdField { get; init; } = "id";

    public Problem NotFound => Problem.NotFound($"There is no such {Noun}.");

    /// <summary>Such as <c>api.created</c>.</summary>
    public AuditEvent Event(string verb, string detail) => new($"{Noun.ToLowerInvariant().Replace(' ', '_')}.{verb}") { Detail = detail };
}

internal interface IRecordView : IVersioned
{
    string Id { get; }

    /// <summary><c>settings</c> for a record from the configuration, which is read-only here; otherwise <c>api</c>.</summary>
    string Source { get; }
}

/// <summary>The records of one kind that this node's settings list.</summary>
internal interface IConfiguredRecords
{
    /// <summary>The section name of each record, such as <c>Apis:orders</c>.</summary>
    IEnumerable<string> Keys { get; }

    /// <summary>Makes the database agree with the settings.</summary>
    /// <param name="decides">Whether this node's settings may overwrite the stored record with this key.</param>
    /// <param name="mayRemove">Whether a stored record that these settings do not list may be removed.</param>
    Task ApplySettingsAsync(LockedTransaction tx, Func<string, bool> decides, Func<string, bool> mayRemove);
}
