using AuthServer.Access.Clients;
using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.External;
using AuthServer.Accounts.Users;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;

namespace AuthServer.Flows.SignIn;

/// <summary>
/// What follows a first factor, for every entry point and every kind of factor:
/// account state, second factor, password age, session.
/// </summary>
internal sealed class SignInSequence(
    RateLimits rateLimits, Lockout lockout, MfaPolicy mfaPolicy, NewPasswords newPasswords, ClientCache clients, SignInTickets tickets,
    SignInCompletion completion, KnownDevices devices, SignInLog log, TokenGrants grants, DirectoryAccounts directory, TimeProvider clock)
{
    public static readonly Problem WrongCredentials = new(400, "invalid_credentials", "The name or the password is wrong.");

    private const string NewPasswordField = "new_password";

    private static readonly Problem NotExpired =
        Problem.Invalid(NewPasswordField, "The password has not expired. Change it at /api/v1/me/password.");

    /// <param name="newPassword">Replaces the password if that has expired.</param>
    public async Task<Result<SignInStep>> BeginAsync(SignInAttempt attempt, FirstFactor first, string? newPassword = null)
    {
        var user = first.User;
        var target = attempt.Target with { IsFamiliarDevice = attempt.Target.DeviceTokens.Any(token => devices.UserOf(token) == user.Id) };
        var proven = new PendingSignIn(user.Id, user.SecurityStamp!, attempt.TypedName, target, first.Amr)
        {
            Connector = first.Provider?.Id,
            ConnectorVersion = first.Provider?.ConcurrencyStamp,
        };
        var pending = await CheckAccountAsync(attempt, user, proven, newPassword);
        if (pending.Problem is { } refused)
        {
            return refused;
        }

        if (first.Amr.Contains(Amr.MultipleFactors) || !WantsSecondFactor(user, attempt.Target))
        {
            return await FinishAsync(attempt, user, pending.Value, first.ReservedAttempt);
        }

        await log.RefuseAsync(attempt, user, SignInStep.SecondFactorDue.Problem);
        var ticket = tickets.Issue(pending.Value, SignInStage.SecondFactor);
        return new SignInStep.SecondFactorDue(ticket, MustEnroll: !MfaPolicy.HasSecondFactor(user)) { Held = EnrolledFactors.Of(user) };
    }

    /// <summary>Takes a sign-in up at its next step. That costs one of the ticket's tries.</summary>
    /// <param name="clientId">The client that is asking, which must be the one that the sign-in began with.</param>
    public async Task<Result<ResumedSignIn>> ResumeAsync(
        string ticketText, SignInStage stage, string? clientId, RequestSource source, string? newPassword = null)
    {
        if (rateLimits.CountAnonymous(source) is { } limited
           
                && (tickets.Read(ticketText)?.SignIn is not { Target.DeviceId: not null } known || !rateLimits.TakeForKnownDevices(known.UserId)))
        {
            return limited;
        }

        if (await tickets.OpenAsync(ticketText, stage) is not var (ticket, user) || ticket.SignIn.Target.ClientId != clientId)
        {
            return SignInTickets.Invalid;
        }

        // Tokens get the rights of this moment. The directory is asked before a try or a code is spent, since it may be down.
        if (clientId is not null && (await directory.RecheckAsync(user)).Problem is { } removed)
        {
            return removed;
        }

        // A weak password costs no try. Everything after this does: it tests a secret, or hashes one.
        if (newPassword is not null && newPasswords.Check(NewPasswordField, newPassword, user) is { } weak)
        {
            return weak;
        }

        var attempt = new SignInAttempt(source, ticket.SignIn.Target, ticket.SignIn.TypedName);
        if (!await tickets.TakeTryAsync(ticket))
        {
            var locked = await lockout.CheckAsync(LockoutKey.ForSecondFactor(user.Id));
            return await log.RefuseAsync(attempt, user, locked ?? SignInTickets.Invalid);
        }

        var checkedAgain = await CheckAccountAsync(attempt, user, ticket.SignIn, newPassword);
        return checkedAgain.Map(pending => new ResumedSignIn(attempt, ticket with { SignIn = pending }, user));
    }

    /// <param name="method">How the second factor was proved, as <see cref="Amr"/> names it.</param>
    public Task<Result<SignInStep>> AfterSecondFactorAsync(ResumedSignIn resumed, string method)
    {
        var pending = resumed.Ticket.SignIn;
        return FinishResumedAsync(resumed, pending with { Amr = [.. pending.Amr.Union([method, Amr.MultipleFactors])] });
    }

    /// <summary>Goes on after <see cref="SignInStep.NewPasswordDue"/>.</summary>
    public async Task<Result<SignInStep>> WithNewPasswordAsync(string ticket, string newPassword, string? clientId, RequestSource source)
    {
        var resumed = await ResumeAsync(ticket, SignInStage.NewPassword, clientId, source, newPassword);
        return await resumed.ThenAsync(signIn => FinishResumedAsync(signIn, signIn.Ticket.SignIn));
    }

    private bool WantsSecondFactor(User user, SignInTarget target) =>
        MfaPolicy.HasSecondFactor(user) || target.NeedsSecondFactor || mfaPolicy.Requires(user, clients.Find(target.ClientId)?.Row);

    /// <summary>A new password is checked early, so that a weak one does not waste a second-factor code.</summary>
    private async Task<Result<PendingSignIn>> CheckAccountAsync(
        SignInAttempt attempt, User user, PendingSignIn pending, string? newPassword)
    {
        if ((AccountState.Check(user, clock.GetUtcNow()) ?? clients.Find(attempt.Target.ClientId)?.CheckRoles(user)) is { } unusable)
        {
            return await log.RefuseAsync(attempt, user, unusable);
        }

        if (grants.CheckSize(user, attempt.Target) is { } tooLarge)
        {
            return await log.RefuseAsync(attempt, user, tooLarge);
        }

        if (newPassword is null)
        {
            return pending;
        }

        var hash = await newPasswords.HashSuccessorAsync(NewPasswordField, newPassword, user);
        return hash.Problem is { } refused ? await log.RefuseAsync(attempt, user, refused) : pending with { NewPasswordHash = hash.Value };
    }

    private Task<Result<SignInStep>> FinishResumedAsync(ResumedSignIn resumed, PendingSignIn pending) =>
        FinishAsync(resumed.Attempt, resumed.User, pending, guess: null, resumed.Ticket);

    private async Task<Result<SignInStep>> FinishAsync(
        SignInAttempt attempt, User user, PendingSignIn pending, ReservedAttempt? guess, SignInTicket? ticket = null)
    {
        var expired = AccountState.CheckPasswordAge(user, clock.GetUtcNow());
        var hasNewPassword = pending.NewPasswordHash is not null;
        if (expired is not null && !hasNewPassword)
        {
            await log.RefuseAsync(attempt, user, expired);
            return ticket is null || await tickets.SpendAsync(ticket)
                ? new SignInStep.NewPasswordDue(tickets.Issue(pending, SignInStage.NewPassword))
                : SignInTickets.Invalid;
        }

        if (expired is null && hasNewPassword)
        {
            return await log.RefuseAsync(attempt, user, NotExpired);
        }

        return await completion.CompleteAsync(attempt, user, pending, guess, ticket);
    }
}
