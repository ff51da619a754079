using AuthServer.Access.Sessions;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;

namespace AuthServer.Accounts.Credentials;

/// <summary>What a user must still enter to reauthenticate.</summary>
/// <param name="SignIn">Whether the user must sign in again first, because they have no credential that can be typed.</param>
internal sealed record ReauthenticationStep(bool Password, bool Code, bool SignIn);

/// <summary>
/// Makes a signed-in user authenticate again before a change that could take the account over. A credential that cannot be typed, such as a
/// passkey or a provider's account, is proved by a recent sign-in. A session that may change no credential is refused here.
/// </summary>
internal sealed class Reauthentication(Database database, PasswordVerifier verifier, AuthenticatorCodes codes, TimeProvider clock)
{
    public static readonly Problem SignInAgain = new(
        403, "reauthentication_required", "This change needs a sign-in of the last five minutes, with your second factor if you have one.");

    private static readonly TimeSpan FreshFor = TimeSpan.FromMinutes(5);

    public async Task<ReauthenticationStep> FindDueAsync(Actor actor, User user)
    {
        var (amr, isFresh, hadAllFactors) = await FindSignInAsync(actor, user);
        if (!SignInMethods.HasPassword(user))
        {
            return new(Password: false, Code: false, SignIn: !(isFresh && hadAllFactors));
        }

        if (!user.TwoFactorEnabled)
        {
            return new(Password: true, Code: false, SignIn: user.HasPasskey && !(isFresh && hadAllFactors));
        }

        // A user who signed in with their last recovery code has none left to enter, so that sign-in counts in its place.
        var standsForCode = (isFresh && amr.Contains(Amr.Passkey)) || (hadAllFactors && await codes.CountRecoveryCodesAsync(user.Id) == 0);
        return new(Password: true, Code: !standsForCode, SignIn: false);
    }

    /// <summary>For a change that redirects to another site, and so cannot carry a typed password or code.</summary>
    public async Task<Problem?> RequireFreshSignInAsync(Actor actor, User user) =>
        actor.CannotChangeCredentials()
        ?? (await FindSignInAsync(actor, user) is (_, IsFresh: true, HadAllFactors: true) ? null : SignInAgain);

    /// <summary>For a change of the contacts or the password. A user who has a password needs to enter only that.</summary>
    /// <param name="field">The name of the password's field in the request.</param>
    public async Task<Problem?> ConfirmAsync(Actor actor, User user, string field, string? password) =>
        actor.CannotChangeCredentials() is { } confined ? confined
        : SignInMethods.HasPassword(user) ? await verifier.ConfirmAsync(actor, user, field, password)
        : (await FindDueAsync(actor, user)).SignIn ? SignInAgain
        : null;

    /// <summary>For a change of the sign-in methods or the second factors. The user must prove every factor.</summary>
    /// <param name="code">From the authenticator, or a recovery code.</param>
    public async Task<Result<User>> ProveAsync(Actor actor, string? password, string? code)
    {
        if (actor.CannotChangeCredentials() is { } confined)
        {
            return confined;
        }

        if (actor.UserId is not { } id || await database.FindUserAsync(id) is not { } user)
        {
            return UserEditor.NotFound;
        }

        var due = await FindDueAsync(actor, user);
        if (due.SignIn)
        {
            return SignInAgain;
        }

        if (due.Password && await verifier.ConfirmAsync(actor, user, "password", password) is { } unconfirmed)
        {
            return unconfirmed;
        }

        if (!due.Code)
        {
            return user;
        }

        if (string.IsNullOrWhiteSpace(code))
        {
            return Problem.Invalid("code", "This change needs a current code from your authenticator, or a recovery code.");
        }

        var wrong = await codes.SpendAsync(actor, user, code, AuditEvent.Of("user.confirmation", user));
        return wrong is null ? user : wrong.For("code");
    }

    private async Task<(string[] Amr, bool IsFresh, bool HadAllFactors)> FindSignInAsync(Actor actor, User user)
    {
        var session = await database.FindSessionAsync(actor.SessionId);
        var amr = session?.Amr ?? [];
        var isFresh = clock.GetUtcNow() - session?.AuthTime < FreshFor;
        return (amr, isFresh, amr.Contains(Amr.MultipleFactors) || !MfaPolicy.HasSecondFactor(user));
    }
}
