using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Domains;

/// <summary>Remembers that no domain has <c>autoJoin</c>, so that sign-ins on a server without one need no query for it.</summary>
internal sealed class AutoJoinUsage : IChangeListener
{
    private int _version;

    /// <summary>The version at which none was found. It is read before the query, so a change during the query outdates it.</summary>
    private int _unusedAt = -1;

    public async ValueTask<bool> IsUsedAsync(Database database)
    {
        var version = Volatile.Read(ref _version);
        if (Volatile.Read(ref _unusedAt) == version)
        {
            return false;
        }

        var isUsed = await database.ReadAsync(db => db.OrganizationDomains.AnyAsync(row => row.AutoJoin && row.VerifiedName != null));
        Volatile.Write(ref _unusedAt, isUsed ? -1 : version);
        return isUsed;
    }

    public bool Follows(ChangeKind kind) => kind == ChangeKind.Domains;

    public Task ReloadAsync(AuthDbContext db, long position)
    {
        Interlocked.Increment(ref _version);
        return Task.CompletedTask;
    }
}
