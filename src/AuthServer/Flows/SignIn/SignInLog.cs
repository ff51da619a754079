using System.Diagnostics.Metrics;
using AuthServer.Flows.Authorization;
using AuthServer.Flows.Authorization.Checks;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Organizations.Members;
using AuthServer.Storage;

namespace AuthServer.Flows.SignIn;

/// <summary>Records how each sign-in ends, in the audit log and as a metric.</summary>
internal sealed class SignInLog(Database database, AuditEventThrottle events, IMeterFactory meters)
{
    private readonly Counter<long> _outcomes = meters.Create("AuthServer").CreateCounter<long>(AuthorizationLog.SignInsMetric);

    public static AuditEvent EventOf(SignInAttempt attempt, User? user) => new(AuditEvent.SignIn)
    {
        UserId = user?.Id,
        Username = user?.UserName ?? attempt.TypedName,
        ClientId = attempt.Target.ClientId,
        OrganizationId = attempt.Target.OrganizationId,
    };

    /// <param name="failedAttempt">Counted towards the lockout in the same commit.</param>
    public async Task<Problem> RefuseAsync(SignInAttempt attempt, User? user, Problem problem, ReservedAttempt? failedAttempt = null)
    {
        var isChallenge = problem == SecondFactorCheck.Challenge || problem == OrganizationSelection.ChoiceRequired.Refusal;
        var outcome = isChallenge ? AuditOutcome.Challenge : AuditOutcome.Failure;
        await database.WriteAsync(async tx =>
        {
            if (failedAttempt is not null)
            {
                await failedAttempt.MarkWrongAsync(tx);
            }

            await events.AuditAsync(tx, attempt.Source, EventOf(attempt, user) with { Reason = problem.Code, Outcome = outcome });
        });
        Count(problem.Code);
        return problem;
    }

    /// <summary>Counts a refusal in the metric only. It writes nothing, so a flood of such requests stays cheap.</summary>
    public Problem RefuseUnrecorded(Problem problem)
    {
        Count(problem.Code);
        return problem;
    }

    public void Count(string outcome) => _outcomes.Add(1, KeyValuePair.Create<string, object?>("outcome", outcome));
}
