using AuthServer.Access.Clients;
using AuthServer.Accounts.Connectors.Ldap;
using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.Credentials.Passkeys;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;

namespace AuthServer.Flows.SignIn;

/// <summary>A passkey as a whole sign-in, or as its second factor. It cannot be guessed, so it needs no captcha or lockout.</summary>
internal sealed class PasskeySignIn(
    RateLimits rateLimits, RelyingParty relyingParty, PasskeyVerifier passkeys, LdapConnector directory, SignInSequence sequence,
    SignInTickets tickets, ClientCache clients, SignInLog log)
{
    private static readonly Problem NotGranted = new(400, "unauthorized_client", "This client lacks the grant passkey.");

    /// <param name="ticket">The ticket of a sign-in whose second factor is due. Null when the user is not known yet.</param>
    public async Task<Result<PasskeyRequestOptions>> OptionsAsync(string? ticket, string? clientId)
    {
        if (ticket is null)
        {
            return CheckClient(clientId) ?? await passkeys.OptionsAsync(known: null);
        }

        return await tickets.OpenAsync(ticket, SignInStage.SecondFactor) is var (_, user)
            ? await passkeys.OptionsAsync(user)
            : SignInTickets.Invalid;
    }

    /// <param name="newPassword">Replaces the password if that has expired.</param>
    public async Task<Result<SignInStep>> AloneAsync(SignInAttempt attempt, string? credential, string? newPassword = null)
    {
        if ((CheckClient(attempt.Target.ClientId) ?? relyingParty.Unavailable ?? rateLimits.CountAnonymous(attempt.Source)) is { } refused)
        {
            return log.RefuseUnrecorded(refused);
        }

        var proof = await passkeys.TestAsync(credential, attempt.Target.ClientId);
        if (proof is not { IsRight: true, Refusal: null, User: { } user })
        {
            return await log.RefuseAsync(attempt, proof.User, proof.Refusal ?? PasskeyVerifier.Wrong);
        }

        // No password goes to the directory, so it must be asked whether it still has the user.
        var current = await directory.RecheckAsync(user);
        if (current.Problem is { } gone)
        {
            return await log.RefuseAsync(attempt, user, gone);
        }

        // The user has been read again, and the passkey may have been removed meanwhile.
        return current.Value.SecurityStamp != user.SecurityStamp
            ? await log.RefuseAsync(attempt, user, PasskeyVerifier.Wrong)
            : await sequence.BeginAsync(attempt, new FirstFactor(current.Value, [Amr.Passkey, Amr.MultipleFactors]), newPassword);
    }

    public async Task<Result<SignInStep>> AsSecondFactorAsync(
        string ticket, string? credential, TokenRequest? request, RequestSource source, string? newPassword = null)
    {
        var resumed = relyingParty.Unavailable
            ?? await sequence.ResumeAsync(ticket, SignInStage.SecondFactor, request, source, newPassword);
        if (resumed.Problem is { } problem)
        {
            return problem;
        }

        var (attempt, user) = (resumed.Value.Attempt, resumed.Value.User);
        return (await passkeys.TestAsync(credential, request?.Client.Id, user)).IsRight
            ? await sequence.AfterSecondFactorAsync(resumed.Value, Amr.Passkey)
            : await log.RefuseAsync(attempt, user, PasskeyVerifier.Wrong);
    }

    /// <summary>A client needs the grant passkey for a whole sign-in, but not for a passkey as the second factor.</summary>
    private Problem? CheckClient(string? clientId) =>
        clientId is null || clients.Find(clientId)?.Row.Grants.Contains(GrantNames.Passkey) == true ? null : NotGranted;
}
