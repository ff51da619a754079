using AuthServer.Guard.Issuers;
using AuthServer.Guard.Revocations;
using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace AuthServer.Guard;

/// <summary>
/// Healthy when tokens of the main issuer can be validated. A trusted issuer's outage affects only its own callers.
/// </summary>
internal sealed class GuardHealthCheck(KnownIssuers issuers, FeedStatus feed) : IHealthCheck
{
    public Task<HealthCheckResult> CheckHealthAsync(HealthCheckContext context, CancellationToken cancellationToken = default) =>
        Task.FromResult((issuers.Main.Current is null ? IssuerKeys.NotLoaded : feed.Problem) is { } problem
            ? HealthCheckResult.Unhealthy(problem.Detail)
            : HealthCheckResult.Healthy());
}
