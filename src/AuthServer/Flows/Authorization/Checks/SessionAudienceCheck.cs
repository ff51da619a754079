using AuthServer.Access.Clients;

namespace AuthServer.Flows.Authorization.Checks;

/// <summary>A session's tokens are only for the APIs that were granted at sign-in, and the client must still reach one of them.</summary>
internal sealed class SessionAudienceCheck : IAccessCheck
{
    private static readonly Problem NoApiLeft = Audiences.Invalid("The client may no longer reach the APIs of this session.");

    public ValueTask<AccessRefusal?> CheckAsync(AccessRequest request)
    {
        // The purpose of an exchange is to reach another API than the session's.
        if (request.Token is not { Session: { } session, Delegation: null } token)
        {
            return default;
        }

        var requested = token.Request.Audiences;
        var problem = Audiences.CheckGranted(session.Scopes, session.Audiences, requested)
            ?? (token.Apis is [] && requested.Any(id => id != Scope.ServerAudience) ? NoApiLeft : null);
        return problem is null ? default : new(new AccessRefusal(problem));
    }
}
