using AuthServer.Access.Clients;
using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>The answer to <c>organization_required</c>: goes on with a sign-in, for the organization that the user has chosen.</summary>
internal sealed class OrganizationGrant(SignInSequence sequence) : IGrant
{
    public const string Ticket = "organization_token";

    public static readonly GrantDescriptor Descriptor = new(
        typeof(OrganizationGrant),
        "urn:authserver:grant-type:organization",
        [GrantNames.Password, GrantNames.Passwordless, GrantNames.Passkey]);

    public async Task<Result<TokenDraft>> GrantAsync(OAuthRequest request)
    {
        if (request.Text(Ticket) is not { } ticket || request.ToTokenRequest() is not { Organization: not null } tokenRequest)
        {
            return new Problem(400, "invalid_request", $"This grant needs {Ticket} and organization.");
        }

        return SignInResponse.TokensOrError(await sequence.WithOrganizationAsync(ticket, tokenRequest, request.Source));
    }
}
