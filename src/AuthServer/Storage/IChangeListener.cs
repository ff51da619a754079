namespace AuthServer.Storage;

/// <summary>A cache of something in the database. The <see cref="ChangeFollower"/> keeps it current, with one call at a time.</summary>
internal interface IChangeListener
{
    bool Follows(ChangeKind kind);

    /// <summary>Reads everything again: at the start, after an outage, and for an entry that names no record.</summary>
    /// <param name="position">What is read now includes every change up to this position of the log.</param>
    Task ReloadAsync(AuthDbContext db, long position);

    /// <summary>Reads again only the records that these entries name. A cache of a few rows can keep this default.</summary>
    Task ApplyAsync(AuthDbContext db, List<Change> changes, long position) => ReloadAsync(db, position);
}
