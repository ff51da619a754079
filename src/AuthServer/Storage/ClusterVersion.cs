using AuthServer.Storage.Providers;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Storage;

/// <summary>
/// During a rolling upgrade, nodes of two releases serve one database. The cluster's version is the lowest among its nodes.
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
    /// Call it before switching on a feature that older nodes do not know. While there are any, it gives a problem that names
    /// them. Otherwise this transaction shuts them out, in case one was out of reach for very long and comes back.
    /// </summary>
    /// <param name="what">The subject of a sentence, such as "Disabling a provider".</param>
    public static async Task<Problem?> RequireCurrentAsync(LockedTransaction tx, string what)
    {
        if (await CheckCurrentAsync(tx.Db, what) is { } problem)
        {
            return problem;
        }

        ShutOutOlderNodes(tx);
        return null;
    }

    /// <summary>The problem that <see cref="RequireCurrentAsync"/> would give, for a dry run.</summary>
    public static async Task<Problem?> CheckCurrentAsync(AuthDbContext db, string what) =>
        await FindOlderMachinesAsync(db) is [_, ..] machines
            ? Problem.Conflict(
                $"{what} must wait until every node is upgraded. An older release, which would ignore it, "
                + $"has been running within the last ten minutes on: {string.Join(", ", machines)}.")
            : null;

    /// <summary>
    /// The machines of the nodes that have an older version. A node counts until its row is pruned, ten minutes after it was last live:
    /// after a short outage of the database, every node looks dead.
    /// </summary>
    public static Task<List<string>> FindOlderMachinesAsync(AuthDbContext db) => db.Nodes
        .Where(node => node.Version == null || node.Version < Current)
        .Select(node => node.Machine)
        .Distinct()
        .OrderBy(machine => machine)
        .ToListAsync();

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
