using AuthServer.Access.Clients;
using AuthServer.Access.Sessions;
using AuthServer.Accounts.Credentials;
using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Authorization;

/// <summary>A device's request, as the user who typed its code sees it.</summary>
internal sealed record DeviceApprovalRequest(
    DeviceRequest Request, string UserCode, ConsentRequest Consent, bool NeedsSecondFactor, bool IsAdmitted)
{
    public CachedClient Client => Consent.Client;
}

/// <summary>The user's side of RFC 8628. Only someone who is signed in can try a code, and each wrong one counts against them.</summary>
internal sealed class DeviceApprovals(
    Database database, MasterKey masterKey, ClientCache clients, Lockout lockout, RateLimits rateLimits, MfaPolicy mfaPolicy,
    SignInLog log, TimeProvider clock)
{
    private const string Field = "user_code";

    private static readonly Problem Malformed = Problem.Invalid(Field, "A code has eight letters. Check the one on your device.");
    private static readonly Problem Unknown = Problem.Invalid(
        Field, "This code is not right, or was used already. Check it on your device.");
    private static readonly Problem Expired = Problem.Invalid(Field, "This code has expired. Start again on your device.");

    /// <summary>A request that this browser has answered is found again, so that a reload or a second tab shows the outcome.</summary>
    public async Task<Result<DeviceApprovalRequest>> FindAsync(SignedInUser signedIn, string typed)
    {
        if (UserCodes.Read(typed) is not { } code)
        {
            return Malformed;
        }

        var guessed = rateLimits.CountAnonymous(signedIn.Actor.Source) ?? await GuessAsync(signedIn, code);
        if (guessed.Problem is { } problem)
        {
            return problem;
        }

        var request = guessed.Value;
        if (clients.Find(request.ClientId) is not { } client || (request.Allowed is null && request.ExpiresAt <= clock.GetUtcNow()))
        {
            return Expired;
        }

        var notAdmitted = client.CheckRoles(signedIn.User);
        if (notAdmitted is not null && request.Allowed is null)
        {
            await log.RefuseAsync(signedIn, client.Id, notAdmitted);
        }

        return new DeviceApprovalRequest(
            request,
            UserCodes.Show(code),
            new(client, Scope.Grant(client, request.Scopes, request.Audiences, signedIn.Actor.Rights), request.Audiences),
            NeedsSecondFactor: !mfaPolicy.IsMetBy(signedIn.Session, signedIn.User, client.Row),
            IsAdmitted: notAdmitted is null);
    }

    /// <summary>Whether a device that this browser has allowed is signed in, or still can be.</summary>
    public Task<bool> HasAccessAsync(SignedInUser signedIn, DeviceApprovalRequest question) => database.ReadAsync(async db =>
    {
        var request = question.Request;
        if (await db.Sessions.SingleOrDefaultAsync(row => row.Id == request.Id) is { } session)
        {
            return session.EndedAt is null;
        }

        return request.ExpiresAt > clock.GetUtcNow()
            && request.SignInMark == BrowserSignIn.Of(signedIn.Session).Mark
            && await Consents.WereGivenAsync(db, signedIn.User.Id, question.Consent);
    });

    /// <summary>The first answer stands. One that allows what the user may not have, or was not shown, is not recorded.</summary>
    /// <param name="shown">The digest of what the page showed.</param>
    public async Task<Problem?> AnswerAsync(SignedInUser signedIn, DeviceApprovalRequest question, bool allowed, string? shown)
    {
        if (allowed && (question is not { NeedsSecondFactor: false, IsAdmitted: true } || !question.Consent.WasShownAs(shown)))
        {
            return null;
        }

        if (!allowed && question is { IsAdmitted: true, Request.Allowed: null })
        {
            await log.RefuseAsync(signedIn, question.Client.Id, SignInLog.NotAllowed);
        }

        var signIn = BrowserSignIn.Of(signedIn.Session);
        return await database.WriteLockedOrRollBackAsync(async tx =>
        {
            var request = await tx.Db.DeviceRequests.AsTracking().SingleOrDefaultAsync(row => row.Id == question.Request.Id);
            if (request is not { Allowed: null })
            {
                return null;
            }

            request.Allowed = allowed;
            // An answer in the last seconds must still reach the next poll.
            request.ExpiresAt = Dates.Storable(new[] { request.ExpiresAt, tx.Now.AddMinutes(1) }.Max());
            request.Scopes = question.Consent.Scopes;
            request.Audiences = question.Consent.Audiences;
            request.BrowserSessionId = signIn.SessionId;
            request.SignInMark = signIn.Mark;
            return allowed ? await Consents.GrantAsync(tx, signedIn.Actor, question.Consent) : null;
        });
    }

    // A right code does not clear the count: whoever guesses can make as many of their own as they like.
    private async Task<Result<DeviceRequest>> GuessAsync(SignedInUser signedIn, string code)
    {
        var admitted = await lockout.AdmitAsync(LockoutKey.For($"user-code:{signedIn.User.Id}"));
        if (admitted.Problem is { } locked)
        {
            return await log.RefuseAsync(signedIn, clientId: null, locked);
        }

        await using var guess = admitted.Value;
        var hash = UserCodes.HashOf(code, masterKey);
        var request = await database.ReadAsync(db => db.DeviceRequests.SingleOrDefaultAsync(row => row.UserCodeHash == hash));
        if (request is not null && (request.Allowed is null || request.BrowserSessionId == signedIn.Session.Id))
        {
            return request;
        }

        await database.WriteAsync(guess.MarkWrongAsync);
        return Unknown;
    }
}
