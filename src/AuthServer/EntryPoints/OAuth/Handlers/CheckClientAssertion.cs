using System.Security.Claims;
using AuthServer.Access.Clients;
using AuthServer.Flows.Tokens;
using OpenIddict.Server;
using static OpenIddict.Abstractions.OpenIddictConstants;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>Takes the place of OpenIddict's handlers for a client assertion.</summary>
internal sealed class CheckClientAssertion(ClientAssertions assertions) : IOpenIddictServerHandler<ProcessAuthenticationContext>
{
    public async ValueTask HandleAsync(ProcessAuthenticationContext context)
    {
        if (string.IsNullOrEmpty(context.ClientAssertion))
        {
            return;
        }

        var proved = await assertions.CheckAsync(
            context.ClientAssertion, context.Request.Text(Parameters.ClientId), context.State().Source);
        if (proved.Problem is { Status: 429 } limited)
        {
            await context.RefuseAsync(limited);
            return;
        }

        if (proved.Problem is { } problem)
        {
            context.Reject(problem.Code, OAuthErrors.Describe(problem));
            return;
        }

        context.Request.ClientId = proved.Value;
        context.ClientAssertionPrincipal = new(new ClaimsIdentity(TokenClaims.AuthenticationType));
    }
}
