using Microsoft.EntityFrameworkCore;

namespace AuthServer.Storage;

/// <summary>Stops a node from serving once its master key has been replaced: to it, the database is then out of reach.</summary>
internal sealed class MasterKeyMonitor(MasterKey masterKey) : IChangeListener
{
    public bool Follows(ChangeKind kind) => kind is ChangeKind.Keys;

    public async Task ReloadAsync(AuthDbContext db, long position) =>
        masterKey.RequireCurrent((await db.ServerState.SingleAsync()).MasterKeyCheck);
}
