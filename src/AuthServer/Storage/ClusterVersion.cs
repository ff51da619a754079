using AuthServer.Storage.Providers;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Storage;

/// <summary>
/// During a rolling upgrade, nodes of two releases serve one database. The cluster's version is the lowest among the live nodes.
/// Whatever an older node would misread or fail to enforce must wait until that node is gone. Before anything of that kind is
/// written, <see cref="ServerState.MinimumVersion"/> is raised, which shuts older nodes out for good.
/// </summary>
internal static class ClusterVersion
{
    /// <summary>The version of the stored data that this program writes.</summary>
    public const int Current = 3;

    /// <summary>The last version whose nodes do not note their version.</summary>
    public const int OfRelease110 = 2;

    /// <summary>
    /// Call it before switching on a feature that older nodes do not know. While one of them is live, it gives a problem that names
    /// them. Otherwise this transaction shuts them out, in case one was only out of reach and comes back.
    /// </summary>
    /// <param name="what">The subject of a sentence, such as "Disabling a provider".</param>
    public static async Task<Problem?> RequireCurrentAsync(LockedTransaction tx, string what)
    {
        if (await FindOlderMachinesAsync(tx.Db, tx.Now) is [_, ..] machines)
        {
            return Problem.Conflict(
                $"{what} must wait until every node is upgraded. An older release, which would ignore it, "
                + $"is still running on: {string.Join(", ", machines)}.");
        }

        ShutOutOlderNodes(tx);
        return null;
    }

    /// <summary>The names of the machines on which a node of an older version is live.</summary>
    public static async Task<List<string>> FindOlderMachinesAsync(AuthDbContext db, DateTimeOffset now)
    {
        var older = await db.Nodes.Where(node => node.Version == null || node.Version < Current).ToListAsync();
        return [.. older.Where(node => node.IsLive(now)).Select(node => node.Machine).Distinct().Order(StringComparer.Ordinal)];
    }

    public static Task<bool> AreOlderNodesShutOutAsync(AuthDbContext db) =>
        db.ServerState.AnyAsync(state => state.MinimumVersion >= Current);

    public static void ShutOutOlderNodes(LockedTransaction tx)
    {
        if (tx.State.MinimumVersion >= Current)
        {
            return;
        }

        tx.State.MinimumVersion = Current;

        // Release 1.1.0 does not read the minimum version, but it stops serving when it cannot open the check of the master key.
        // A new check is in a form that it cannot open, and this entry of the change log has every node read it.
        tx.State.MasterKeyCheck = tx.MasterKey.NewCheck(tx.MasterKey.Previous);
        tx.Append(ChangeKind.Keys, "");
    }

    /// <summary>Stops a running node that a later release has shut out.</summary>
    public static void RequireSupported(ServerState state)
    {
        if (state.MinimumVersion > Current)
        {
            throw new DatabaseUnavailableException("The other nodes have moved on to a later version. Upgrade this one.");
        }
    }
}
