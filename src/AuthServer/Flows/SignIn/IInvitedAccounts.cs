using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;

namespace AuthServer.Flows.SignIn;

/// <summary>Gives an account its first password, passkey or provider.</summary>
internal delegate Task<Problem?> AddCredential(LockedTransaction tx, Actor actor, User user);

/// <summary>A kind of invitation whose link lets its holder choose how an account signs in.</summary>
internal interface IInvitedAccounts
{
    /// <summary>Finds the invited user, and does not spend the invitation.</summary>
    Task<Result<User>> OpenAsync(string? token);

    /// <summary>Spends the invitation, unless adding the credential fails.</summary>
    Task<Result<User>> AcceptAsync(string? token, RequestSource source, AddCredential addCredential);
}
