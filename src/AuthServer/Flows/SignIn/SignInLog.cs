using System.Diagnostics.Metrics;
using AuthServer.Access.Sessions;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;

namespace AuthServer.Flows.SignIn;

/// <summary>Records how each sign-in ends, in the audit log and as a metric.</summary>
internal sealed class SignInLog(Database database, RepeatedEvents events, IMeterFactory meters)
{
    public static readonly Problem NotAllowed = new(400, "access_denied", "The user did not allow this.");

    private readonly Counter<long> _outcomes = meters.Create("AuthServer").CreateCounter<long>("authserver.sign_ins");

    public static AuditEvent EventOf(SignInAttempt attempt, User? user) =>
        new(AuditEvent.SignIn) { UserId = user?.Id, Username = user?.UserName ?? attempt.TypedName, ClientId = attempt.Target.ClientId };

    /// <param name="wrongGuess">Counted towards the lockout in the same commit.</param>
    public async Task<Problem> RefuseAsync(SignInAttempt attempt, User? user, Problem problem, ReservedAttempt? wrongGuess = null)
    {
        var outcome = problem == SignInStep.SecondFactorDue.Problem ? AuditOutcome.Challenge : AuditOutcome.Failure;
        await database.WriteAsync(async tx =>
        {
            if (wrongGuess is not null)
            {
                await wrongGuess.MarkWrongAsync(tx);
            }

            await events.AuditAsync(tx, attempt.Source, EventOf(attempt, user) with { Reason = problem.Code, Outcome = outcome });
        });
        Count(problem.Code);
        return problem;
    }

    /// <summary>For a user who is signed in at the browser, and gets no further with a client.</summary>
    public Task<Problem> RefuseAsync(SignedInUser signedIn, string? clientId, Problem problem) =>
        RefuseAsync(new SignInAttempt(signedIn.Actor.Source, new(clientId, [])), signedIn.User, problem);

    /// <summary>A refusal that writes nothing, so that a flood of them costs next to nothing.</summary>
    public Problem RefuseUnrecorded(Problem problem)
    {
        Count(problem.Code);
        return problem;
    }

    public void Count(string outcome) => _outcomes.Add(1, KeyValuePair.Create<string, object?>("outcome", outcome));
}
