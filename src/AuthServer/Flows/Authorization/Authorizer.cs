using AuthServer.Access.Clients;
using AuthServer.Access.Sessions;
using AuthServer.Flows.Authorization.Checks;
using AuthServer.Mechanisms.Throttling;
using static OpenIddict.Abstractions.OpenIddictConstants;

namespace AuthServer.Flows.Authorization;

/// <summary>Decides the next step of an authorization request (OpenID Connect Core section 3.1.2).</summary>
internal sealed class Authorizer(AccessChecks checks, Consents consents, WriteLimits limits, AuthorizationLog log, TimeProvider clock)
{
    /// <param name="signedIn">Null if the browser has no session that can be used.</param>
    /// <param name="answer">Set when the user has just pressed "Allow" on the consent page.</param>
    public async Task<AuthorizationStep> DecideAsync(AuthorizationRequest request, SignedInUser? signedIn, ConsentAnswer? answer)
    {
        if (signedIn is null)
        {
            return AskToSignIn(request, request.NeedsSecondFactor);
        }

        var (user, session, _) = signedIn;
        var refusal = await checks.RunAsync(
            new(AccessKind.Authorization, user, request.Client, session.Amr) { Authorization = request, AuthTime = session.AuthTime });
        if (refusal is { RequiredStep: RequiredStep.SignIn or RequiredStep.SecondFactor or RequiredStep.NewPassword })
        {
            return AskToSignIn(request, request.NeedsSecondFactor || refusal.RequiredStep == RequiredStep.SecondFactor);
        }

        if (request.ExpectsOtherThan(user))
        {
            return new AuthorizationStep.Refused(Errors.LoginRequired, "Another user than the one in id_token_hint has signed in.");
        }

        if (refusal is { RequiredStep: RequiredStep.None })
        {
            return await RefuseAsync(request, signedIn, refusal.Problem);
        }

        if (limits.CountForUser(LimitedWrite.AuthorizationCodes, user.Id, session.Id, request.Client.Id) is { } limited)
        {
            return new AuthorizationStep.Refused(Errors.TemporarilyUnavailable, limited.Detail);
        }

        var consent = request.ConsentOf(user);
        if (answer?.IsFor(consent) == true)
        {
            if (await consents.GrantAsync(signedIn.Actor, consent) is { } problem)
            {
                return await RefuseAsync(request, signedIn, problem);
            }
        }
        else if (refusal is not null)
        {
            return request.IsPassive ? ErrorOf(refusal.Problem) : new AuthorizationStep.ConsentDue(user, consent);
        }

        var sessionId = Guid.CreateVersion7(clock.GetUtcNow());
        return new AuthorizationStep.Granted(user, new(sessionId, BrowserSignIn.Of(session), consent.Scopes, consent.Audiences));
    }

    /// <summary>The user has pressed "Deny".</summary>
    public async Task<AuthorizationStep> DenyAsync(AuthorizationRequest request, SignedInUser? signedIn)
    {
        // A user who lacks the role goes back to the application by the same button. That refusal is already recorded.
        if (signedIn is not null && request.Client.CheckRoles(signedIn.User) is null)
        {
            await log.RefuseAsync(signedIn, request.Client.Id, ConsentAnswer.Denied);
        }

        return ErrorOf(ConsentAnswer.Denied);
    }

    private static AuthorizationStep AskToSignIn(AuthorizationRequest request, bool needsSecondFactor) =>
        request.IsPassive ? ErrorOf(ReauthenticationCheck.SignInRequired.Problem) : new AuthorizationStep.SignInDue(needsSecondFactor);

    private static AuthorizationStep.Refused ErrorOf(Problem problem) => new(problem.Code, problem.Detail);

    private async Task<AuthorizationStep> RefuseAsync(AuthorizationRequest request, SignedInUser signedIn, Problem problem)
    {
        await log.RefuseAsync(signedIn, request.Client.Id, problem);
        return problem == CachedClient.NotAdmitted && !request.IsPassive
            ? new AuthorizationStep.RoleMissing(signedIn.User, request.Client)
            : new AuthorizationStep.Refused(Errors.AccessDenied, problem.Detail);
    }
}
