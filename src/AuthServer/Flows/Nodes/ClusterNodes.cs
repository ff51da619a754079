namespace AuthServer.Flows.Nodes;

/// <summary>The nodes that serve one database, as one of them sees them.</summary>
/// <param name="Others">Those that have left stay listed for a while, since they may be restarting.</param>
internal sealed record ClusterNodes(Node Own, List<Node> Others, DateTimeOffset Now)
{
    public IEnumerable<Node> LiveOthers => Others.Where(node => node.IsLive(Now));

    /// <summary>Whether no node has started after this one. Its settings are then the operator's last word.</summary>
    public bool IsNewest => Others.TrueForAll(node => node.StartNumber < Own.StartNumber);

    public bool IsNewestLive => LiveOthers.All(node => node.StartNumber < Own.StartNumber);

    /// <summary>Changes whenever a node comes or goes.</summary>
    public string Signature => $"{IsNewest} {string.Join(' ', LiveOthers.Select(node => node.StartNumber).Order())}";

    public int LongestAccessLifetimeSeconds => LiveOthers.Append(Own).Max(node => node.AccessLifetimeSeconds);

    /// <summary>Whether this node's description of a client or other record is the one that counts.</summary>
    public bool Decides(string id) =>
        !LiveOthers.Any(node => node.StartNumber > Own.StartNumber && node.ConfiguredIds.Contains(id));

    /// <summary>Whether one that this node does not list has been taken out, and is not just unknown to older settings.</summary>
    public bool MayDisable(string id) => IsNewest && !LiveOthers.Any(node => node.ConfiguredIds.Contains(id));
}
