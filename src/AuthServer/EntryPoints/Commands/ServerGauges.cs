using System.Diagnostics.Metrics;
using AuthServer.Flows.Nodes;
using AuthServer.Mechanisms.Passwords;
using AuthServer.Storage;

namespace AuthServer.EntryPoints.Commands;

/// <summary>Gauges that report the running server's state. Each counter is defined next to the code that increments it.</summary>
internal static class ServerGauges
{
    public static void Publish(IServiceProvider services)
    {
        var meter = services.GetRequiredService<IMeterFactory>().Create("AuthServer");
        var hasher = services.GetRequiredService<PasswordHasher>();
        var follower = services.GetRequiredService<ChangeFollower>();
        var membership = services.GetRequiredService<NodeMembership>();
        meter.CreateObservableGauge("authserver.cluster.version", () => membership.Version, description: "The lowest among the nodes.");
        meter.CreateObservableGauge(
            "authserver.hash_queue", () => hasher.QueueLength, "{hash}", "Password hashes that wait for their turn.");
        meter.CreateObservableGauge("authserver.change_log.lag", () => follower.Lag.TotalSeconds, "s", "Time since the log was last read.");
    }
}
