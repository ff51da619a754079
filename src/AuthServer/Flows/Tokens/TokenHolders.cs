using AuthServer.Access.Sessions;
using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Policies;
using AuthServer.Storage;

namespace AuthServer.Flows.Tokens;

internal static class TokenHolders
{
    /// <summary>The user of a verified token, with the limits of its session. Null if either is gone.</summary>
    public static async Task<(User User, SsoConfinement? Confinement)?> FindHolderAsync(this Database database, Caller token)
    {
        if (await database.FindUserAsync(Guid.Parse(token.Subject)) is not { } user)
        {
            return null;
        }

        // Only a session that came through a provider can be confined, so no other needs to be read.
        if (!token.Amr.Contains(Amr.Federated))
        {
            return (user, null);
        }

        return await database.FindSessionAsync(Guid.Parse(token.SessionId!)) is { } session
            ? (user, await database.ReadConfinementAsync(user, session.SsoOrganizationId))
            : null;
    }
}
