using AuthServer.Access.Clients;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Flows.Tokens;

/// <summary>Whom the claims of a token or of userinfo are about, and which client gets them.</summary>
/// <param name="User">Null when the subject is a client.</param>
/// <param name="Member">The subject's rights in the token's organization, if it has one.</param>
/// <param name="MayMapAllOrganizationClaims">From <see cref="MappedOrganizationClaims.AreAllAllowedAsync"/>.</param>
internal sealed record ClaimSubject(CachedClient Client, User? User, OrganizationRights? Member, bool MayMapAllOrganizationClaims)
{
    public SsoConfinement? Confinement { get; init; }

    public static ClaimSubject Of(TokenDraft draft) =>
        new(draft.Client, draft.User, draft.Organization.Rights, draft.MayMapAllOrganizationClaims) { Confinement = draft.Confinement };
}
