using AuthServer.Storage.Providers;
using Quartz;

namespace AuthServer.Storage;

/// <summary>Periodic jobs run on Quartz, which keeps runs of one job from overlapping and waits for them at shutdown.</summary>
internal static class Jobs
{
    /// <summary>Quartz would register the clock of an unnamed scheduler as the whole server's.</summary>
    private const string Scheduler = "AuthServer";

    /// <summary>On the system clock, a jump back would delay every job, including this node's heartbeat.</summary>
    private static readonly MonotonicClock Clock = new(TimeProvider.System);

    public static IServiceCollection AddScheduler(this IServiceCollection services) => services
        .AddQuartz(Scheduler, quartz => quartz.UseTimeProvider(Clock))
        .AddQuartzHostedService(quartz => quartz.WaitForJobsToComplete = true);

    /// <summary>Schedules a job on this node. Jobs keep their state in the database, so every node may run every job.</summary>
    public static IServiceCollection AddJob<TJob>(this IServiceCollection services, TimeSpan every) where TJob : class, IJob =>
        services.AddSingleton<TJob>().ConfigureAllQuartzSchedulers(quartz => quartz.ScheduleJob<DatabaseJob<TJob>>(trigger => trigger
            .WithIdentity(typeof(TJob).Name)
            .StartAt(Clock.GetUtcNow() + every)
            .WithSimpleSchedule(schedule => schedule.WithInterval(every).RepeatForever())));
}

/// <summary>Runs a job only while the database is available. After an outage, the next run catches up.</summary>
[DisallowConcurrentExecution]
internal sealed partial class DatabaseJob<TJob>(TJob job, DatabaseProvider provider, ChangeFollower follower, ILogger<TJob> logger) : IJob
    where TJob : IJob
{
    public async ValueTask Execute(IJobExecutionContext context, CancellationToken cancellationToken)
    {
        try
        {
            // The follower has already logged the outage, so the job is skipped silently.
            if (follower.IsCurrent)
            {
                await job.Execute(context, cancellationToken);
            }
        }
        catch (Exception exception) when (provider.IsOutage(exception))
        {
            LogOutage(typeof(TJob).Name, provider.CauseOf(exception));
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Job} met an outage, and will run again: {Cause}")]
    private partial void LogOutage(string job, string cause);
}
