using System.Diagnostics;

namespace AuthServer.Storage.Entities;

/// <summary>A serving process, with those of its settings that the others must respect.</summary>
internal sealed class Node
{
    /// <summary>A hash of its machine and its addresses. The next process that listens there replaces this row.</summary>
    public required string Id { get; set; }

    public required string Machine { get; set; }

    public int ProcessId { get; set; }

    /// <summary>Its <see cref="ClusterVersion.Current"/>. Release 1.1.0 notes none.</summary>
    public int? Version { get; set; }

    /// <summary>Counts up with each start on this database, whatever the clocks say.</summary>
    public long StartNumber { get; set; }

    /// <summary>Each heartbeat moves this ahead. A node that stops sets it to the present.</summary>
    public DateTimeOffset LiveUntil { get; set; }

    /// <summary>The clients in its settings, and other records as <c>Apis:orders</c>.</summary>
    public string[] ConfiguredIds { get; set; } = [];

    public int AccessLifetimeSeconds { get; set; }

    public int AuditRetentionSeconds { get; set; }

    public bool IsLive(DateTimeOffset now) => LiveUntil > now && !IsDeadLocalProcess();

    /// <summary>A killed process cannot update its row. On its own machine we can see that it is gone, and need not wait.</summary>
    private bool IsDeadLocalProcess()
    {
        if (Machine != Environment.MachineName)
        {
            return false;
        }

        try
        {
            using var process = Process.GetProcessById(ProcessId);
            return false;
        }
        catch (ArgumentException)
        {
            return true;
        }
    }
}
