using AuthServer.Guard.Settings;
using AuthServer.Storage;

namespace AuthServer.Mechanisms.Deliveries;

/// <param name="MaxAge">How long a delivery is tried, unless its kind has a shorter limit.</param>
/// <param name="MaxPerReceiver">The limit on the waiting deliveries of one receiver, and on its failed deliveries that are kept.</param>
internal sealed record OutboxSettings(TimeSpan MaxAge, int MaxPerReceiver);

internal static class DeliveriesSetup
{
    private static readonly TimeSpan FailuresKeptFor = TimeSpan.FromDays(7);

    public static void AddDeliveries(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton(builder.ReadSettings(root => new OutboxSettings(
            root.Duration("Outbox:MaxAge", TimeSpan.FromDays(3)),
            root.Number("Outbox:MaxPerReceiver", 1_000_000, 1, 10_000_000))))
        .AddSingleton<DeliveryQueue>()
        .AddSingleton<DeliveryAttempts>()
        .AddSingleton<OutboxAdministration>()
        .AddHostedService<OutboxDispatcher>()
        .AddSingleton<ClockStepBatch>((tx, _, limit) => OutboxCleanup.MakeDueAsync(tx, limit))
        .AddJob<OutboxCleanup>(every: TimeSpan.FromMinutes(1))
        .AddPruning((db, now) => db.Deliveries
            .Where(row => row.State == DeliveryState.Failed && row.ExpiresAt < now - FailuresKeptFor)
            .OrderBy(row => row.ExpiresAt));

    public static IServiceCollection AddOutboxHandler<T>(this IServiceCollection services) where T : OutboxHandler =>
        services.AddSingleton<T>().AddSingleton<OutboxHandler>(provider => provider.GetRequiredService<T>());
}
