using AuthServer.Storage;

namespace AuthServer.Flows.Nodes;

/// <summary>The nodes that serve one database, as one of them sees them.</summary>
/// <param name="Others">Nodes that have left stay listed for a while, because they may be restarting.</param>
internal sealed record ClusterNodes(Node Own, List<Node> Others, DateTimeOffset Now)
{
    public IEnumerable<Node> LiveOthers => Others.Where(node => node.IsLive(Now));

    /// <summary>Whether no node has started after this one. Its settings are then the operator's last word.</summary>
    public bool IsNewest => Others.TrueForAll(node => node.StartNumber < Own.StartNumber);

    public bool IsNewestLive => LiveOthers.All(node => node.StartNumber < Own.StartNumber);

    /// <summary>The cluster's version: the lowest among all listed nodes. One that is not live may only be out of reach.</summary>
    public int Version => Others.Append(Own).Min(node => node.Version ?? ClusterVersion.OfRelease110);

    /// <summary>Changes whenever a node comes or goes.</summary>
    public string Fingerprint => $"{IsNewest} {Version} {string.Join(' ', LiveOthers.Select(node => node.StartNumber).Order())}";

    public int LongestAccessLifetimeSeconds => LiveOthers.Append(Own).Max(node => node.AccessLifetimeSeconds);

    /// <summary>Whether this node's description of a client or other record is the one that counts.</summary>
    public bool Decides(string id) =>
        !LiveOthers.Any(node => node.StartNumber > Own.StartNumber && node.ConfiguredIds.Contains(id));

    /// <summary>Whether a record that this node does not list was removed, and is not just newer than this node's settings.</summary>
    public bool MayDisable(string id) => IsNewest && !LiveOthers.Any(node => node.ConfiguredIds.Contains(id));
}
