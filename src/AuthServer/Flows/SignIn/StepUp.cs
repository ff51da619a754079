using AuthServer.Access.Clients;
using AuthServer.Accounts.Credentials;
using AuthServer.Flows.Tokens;

namespace AuthServer.Flows.SignIn;

/// <summary>
/// Lets a session that has one factor add a second at the token endpoint. This is a sign-in whose first factor is the session, and it
/// ends in a session that replaces that one. So a copy of the earlier refresh token, or of an access token, gains nothing from it.
/// </summary>
internal sealed class StepUp(SignInTickets tickets, TimeProvider clock)
{
    /// <summary>Null if the user must sign in again instead.</summary>
    /// <param name="refused">The tokens of a refresh, which lack only the second factor.</param>
    public SignInStep.SecondFactorDue? Begin(TokenDraft refused)
    {
        var (session, user) = (refused.Session!, refused.User!);

        // Whoever holds a refresh token may have stolen it, and must not get to choose the account's second factor.
        var mayEnroll = !MfaPolicy.HasSecondFactor(user) && SignInMethods.HasPassword(user)
            && clock.GetUtcNow() - session.AuthTime < SignInTickets.Lifetime;
        if (!CanBeReplaced(session, refused.Client.Row) || !(mayEnroll || MfaPolicy.HasSecondFactor(user)))
        {
            return null;
        }

        var target = new SignInTarget(session.ClientId, session.Scopes)
        {
            Audiences = Audiences.GrantedWith(session.Scopes, session.Audiences),
            KeyThumbprint = refused.Request.KeyThumbprint,
            OrganizationId = refused.Organization.Id,
            IsFamiliarDevice = true,
        };
        var pending = new PendingSignIn(user.Id, user.SecurityStamp!, TypedName: null, target, session.Amr)
        {
            Connector = session.Connector,
            SsoOrganizationId = session.SsoOrganizationId,
            SteppedUp = new(session.Id, session.AuthTime, mayEnroll),
        };
        return SignInStep.SecondFactorDue.For(user, tickets.Issue(pending, SignInStage.SecondFactor));
    }

    /// <summary>
    /// The client must be one that may send a second factor. A session that depends on a browser session or on a provider steps up on the
    /// pages, because its replacement would not end with those.
    /// </summary>
    private static bool CanBeReplaced(Session session, Client client) =>
        session.ParentId is null && !session.Amr.Contains(Amr.Federated)
        && client.Grants.Any(grant => grant is GrantNames.Password or GrantNames.Passwordless);
}
