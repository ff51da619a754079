using AuthServer.Access.Clients;
using AuthServer.Flows.Tokens;

namespace AuthServer.Flows.Authorization.Checks;

/// <summary>An exchange never gives access to this server, a higher tier, or a scope that the token's holder has withheld.</summary>
internal sealed class ExchangeScopeCheck : IAccessCheck
{
    public ValueTask<AccessRefusal?> CheckAsync(AccessRequest request) =>
        request.Token is { Delegation: { } delegation } token && Check(token, delegation) is { } problem
            ? new(new AccessRefusal(problem))
            : default;

    private static Problem? Check(TokenDraft token, Delegation delegation)
    {
        var scopes = delegation.RequestedScopes;
        if (token.Request.Audiences.Contains(Scope.ServerAudience))
        {
            return Audiences.Invalid("An exchanged token is never for this server.");
        }

        if (scopes.Intersect(Scope.Listed).FirstOrDefault() is { } own)
        {
            return Scope.Invalid($"An exchanged token never has the scope '{own}'.");
        }

        if (Tiers.Of(scopes) < delegation.Source.Tier)
        {
            return Scope.Invalid($"The subject_token allows tier{delegation.Source.Tier} at most.");
        }

        return delegation.FindWithheld(token.Client, scopes) is { } withheld
            ? Scope.Invalid($"The subject_token, or the first of its chain, is for the API of the scope '{withheld}' and lacks it.")
            : null;
    }
}
