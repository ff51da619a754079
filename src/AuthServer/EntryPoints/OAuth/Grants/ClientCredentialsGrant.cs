using AuthServer.Access.Clients;
using AuthServer.Flows.Authorization;
using AuthServer.Flows.Tokens;
using static OpenIddict.Abstractions.OpenIddictConstants;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>
/// RFC 6749 section 4.4. OpenIddict has authenticated the client, and nothing is stored, so this needs no query unless the client belongs
/// to an organization.
/// </summary>
internal sealed class ClientCredentialsGrant(TokenFactory tokens, AccessChecks checks, MachineTokenCount count) : IGrant
{
    public static readonly GrantDescriptor Descriptor =
        new(typeof(ClientCredentialsGrant), GrantTypes.ClientCredentials, [GrantNames.ClientCredentials])
        {
            IsConfidential = true,
            IsWithoutUser = true,
        };

    public async Task<Result<TokenDraft>> GrantAsync(OAuthRequest request)
    {
        var draft = await tokens.ForClientAsync(request.ToTokenRequest());
        if (await checks.RunAsync(AccessRequest.For(AccessKind.ClientCredentials, draft)) is { } refusal)
        {
            return refusal.Problem;
        }

        count.Add(request.Client.Id);
        return draft;
    }
}
