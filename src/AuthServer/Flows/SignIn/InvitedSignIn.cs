using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.Credentials.Passkeys;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Throttling;

namespace AuthServer.Flows.SignIn;

/// <summary>Accepts an invitation with a password or a passkey, which is then the first factor of a sign-in.</summary>
internal sealed class InvitedSignIn(RateLimits rateLimits, NewPasswords passwords, PasskeyRegistration passkeys, SignInSequence sequence)
{
    public async Task<Result<SignInStep>> WithPasswordAsync(
        IInvitedAccounts accounts, SignInAttempt attempt, string? token, string? password)
    {
        var invited = rateLimits.CountAnonymous(attempt.Source) ?? await accounts.OpenAsync(token);
        var hashed = await invited.ThenAsync(user => passwords.HashAsync("password", password, user));
        return await hashed.ThenAsync(hash => AcceptAsync(accounts, attempt, token, [Amr.Password], async (tx, actor, user) =>
        {
            await UserEditor.SetPasswordAsync(tx, actor, user, hash);
            return null;
        }));
    }

    /// <summary>The passkey will be the account's only credential, so it is accepted only if it has verified the user.</summary>
    public async Task<Result<SignInStep>> WithPasskeyAsync(
        IInvitedAccounts accounts, SignInAttempt attempt, string? token, string? name, string? credential) =>
        rateLimits.CountAnonymous(attempt.Source) ?? await AcceptAsync(
            accounts, attempt, token, [Amr.Passkey, Amr.MultipleFactors],
            async (tx, actor, user) => (await passkeys.AddAsync(tx, actor, user, name, credential)).Problem);

    private async Task<Result<SignInStep>> AcceptAsync(
        IInvitedAccounts accounts, SignInAttempt attempt, string? token, string[] amr, AddCredential addCredential)
    {
        var accepted = await accounts.AcceptAsync(token, attempt.Source, addCredential);
        return await accepted.ThenAsync(user => sequence.BeginAsync(attempt, new FirstFactor(user, amr)));
    }
}
