using AuthServer.Access.Clients;
using AuthServer.Flows.Tokens;
using OpenIddict.Abstractions;

namespace AuthServer.EntryPoints.OAuth.Grants;

internal sealed class ClientCredentialsGrant(TokenGrants grants, MachineTokenCount count)
{
    public Result<TokenGrant> Grant(OAuthRequest request)
    {
        var granted = grants.ForMachine(request.Client, request.Parameters.GetScopes(), request.Audiences, request.IsBound);
        if (granted.Problem is null)
        {
            count.Add(request.Client.Id);
        }

        return granted;
    }
}
