using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using AuthServer.Access.Clients;
using AuthServer.Accounts.Connectors.Ldap;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Keys;
using AuthServer.Mechanisms.Records;
using AuthServer.Mechanisms.Settings;
using AuthServer.Storage;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Hosting.Server.Features;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.EntityFrameworkCore;
using Quartz;

namespace AuthServer.Flows.Nodes;

/// <summary>
/// Registers this node in the database, sends its heartbeat, and applies its settings. Nodes that run beside it may have other settings
/// or an older version. That is so in every rolling restart, and a node with the old settings may start again in the middle of one.
/// </summary>
internal sealed partial class NodeMembership(
    Database database, ConfiguredClients clients, TokenSettings tokens, AuditSettings audit, KeyRotation keys, IServer server,
    DirectoryIdCheck directoryIds, IEnumerable<IConfiguredRecords> records, ILogger<NodeMembership> logger) : IJob
{
    public static readonly TimeSpan HeartbeatInterval = TimeSpan.FromSeconds(10);

    private static readonly TimeSpan LivenessTimeout = 3.5 * HeartbeatInterval;

    private Node? _own;
    private string? _appliedFor;

    /// <summary>The cluster's version, as of this node's last heartbeat.</summary>
    public int Version { get; private set; }

    /// <summary>Call it once the node listens. Its commit loads this node's copies of the clients, keys and settings.</summary>
    public async Task JoinAsync()
    {
        var id = IdOf(server.Features.GetRequiredFeature<IServerAddressesFeature>().Addresses);
        var cluster = await database.WriteLockedAsync(async tx =>
        {
            var known = await tx.Db.Nodes.ToListAsync();
            await tx.Db.Nodes.Where(node => node.Id == id).ExecuteDeleteAsync();
            var own = Describe(id, known.Select(node => node.StartNumber).DefaultIfEmpty().Max() + 1, tx.Now);
            tx.Db.Nodes.Add(own);

            var joined = new ClusterNodes(own, known.FindAll(node => node.Id != id), tx.Now);
            await ApplySharedSettingsAsync(tx, joined);
            directoryIds.Record(tx);
            // After a restore from backup, this puts new tokens ahead of the revocations that APIs still remember.
            // A machine token carries the position at which its client was loaded, so the clients must be loaded again.
            tx.Append(ChangeKind.ClientDetails, "");
            return joined;
        });
        _appliedFor = cluster.Fingerprint;
        _own = cluster.Own;
        Version = cluster.Version;
    }

    public async ValueTask Execute(IJobExecutionContext context, CancellationToken cancellationToken) => await BeatAsync();

    /// <summary>The heartbeat. It marks this node as live, and applies the shared settings again if others have come or gone.</summary>
    public async Task BeatAsync()
    {
        if (_own is not { } own)
        {
            return;
        }

        // After an outage or a step of the clock, every node looks dead. Wait one heartbeat, so that the others can send theirs.
        var wasLive = await database.WriteAsync(tx => RenewAsync(tx, own));
        if (!wasLive)
        {
            return;
        }

        var cluster = await database.WriteAsync(tx => ReadAsync(tx, own));
        Version = cluster.Version;
        keys.IsInCharge = cluster.IsNewestLive;
        if (cluster.Fingerprint != _appliedFor)
        {
            await database.WriteLockedAsync(async tx => await ApplySharedSettingsAsync(tx, await ReadAsync(tx, own)));
            _appliedFor = cluster.Fingerprint;
        }
    }

    public async Task LeaveAsync()
    {
        if (Interlocked.Exchange(ref _own, null) is { } own)
        {
            await database.WriteAsync(tx => RowOf(tx, own).ExecuteUpdateAsync(set => set.SetProperty(node => node.LiveUntil, tx.Now)));
        }
    }

    private static string IdOf(IEnumerable<string> addresses) =>
        Base64Url.EncodeToString(SHA256.HashData(Encoding.UTF8.GetBytes($"{Environment.MachineName} {string.Join(' ', addresses)}")));

    private static IQueryable<Node> RowOf(Transaction tx, Node own) => tx.Db.Nodes.Where(node => node.Id == own.Id);

    private static async Task<ClusterNodes> ReadAsync(Transaction tx, Node own) =>
        new(own, await tx.Db.Nodes.Where(node => node.Id != own.Id).ToListAsync(), tx.Now);

    private async Task<bool> RenewAsync(Transaction tx, Node own)
    {
        var row = await RowOf(tx, own).AsTracking().SingleOrDefaultAsync();
        var wasLive = row?.LiveUntil > tx.Now;
        row ??= tx.Db.Nodes.Add(Describe(own.Id, own.StartNumber, tx.Now)).Entity;
        row.LiveUntil = tx.Now + LivenessTimeout;
        return wasLive;
    }

    private Node Describe(string id, long startNumber, DateTimeOffset now) => new()
    {
        Id = id,
        Machine = Environment.MachineName,
        ProcessId = Environment.ProcessId,
        Version = ClusterVersion.Current,
        StartNumber = startNumber,
        LiveUntil = now + LivenessTimeout,
        ConfiguredIds = [.. clients.Ids, .. records.SelectMany(kind => kind.Keys)],
        AccessLifetimeSeconds = (int)Math.Ceiling(tokens.AccessLifetime.TotalSeconds),
        AuditRetentionSeconds = (int)audit.Retention.TotalSeconds,
    };

    private async Task ApplySharedSettingsAsync(LockedTransaction tx, ClusterNodes cluster)
    {
        if (cluster.Version == ClusterVersion.Current)
        {
            ClusterVersion.ShutOutOlderNodes(tx);
        }

        var ofClients = await tx.Db.Clients.MaxAsync(client => client.AccessLifetimeSeconds) ?? 0;
        TokenSettings.Record(tx, TimeSpan.FromSeconds(Math.Max(ofClients, cluster.LongestAccessLifetimeSeconds)));
        foreach (var kind in records)
        {
            await kind.ApplySettingsAsync(tx, cluster.Decides, cluster.MayDisable);
        }

        var kept = await clients.ApplyAsync(tx, cluster.Decides, cluster.MayDisable);
        if (kept.Count > 0 && cluster.IsNewest)
        {
            LogKept(string.Join(", ", kept));
        }
    }

    [LoggerMessage(LogLevel.Warning, "These clients are not in this node's settings, and stay enabled while another lists them: {Ids}")]
    private partial void LogKept(string ids);
}
