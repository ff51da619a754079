using Microsoft.EntityFrameworkCore;

namespace AuthServer.Storage;

/// <summary>Stops a node from serving once its master key has been replaced, or a later version has shut it out.</summary>
internal sealed class MasterKeyMonitor(MasterKey masterKey) : IChangeListener
{
    public bool Follows(ChangeKind kind) => kind is ChangeKind.Keys;

    public async Task ReloadAsync(AuthDbContext db, long position)
    {
        var state = await db.ServerState.SingleAsync();
        ClusterVersion.RequireSupported(state);
        masterKey.RequireCurrent(state.MasterKeyCheck);
    }
}
