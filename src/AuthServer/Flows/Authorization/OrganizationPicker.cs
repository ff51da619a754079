using AuthServer.Access.Clients;
using AuthServer.Access.Sessions;
using AuthServer.Organizations.Domains;
using AuthServer.Organizations.Members;

namespace AuthServer.Flows.Authorization;

/// <summary>The organizations that a page lets its user choose from.</summary>
/// <param name="HasLostChoice">Whether the user had chosen one already, which they cannot use.</param>
internal sealed record OrganizationOffer(List<MembershipView> Memberships, bool HasLostChoice);

/// <summary>Finds the organization of a request that comes by browser, where the user can be asked for one.</summary>
internal sealed class OrganizationPicker(OrganizationSelector selector, UserMemberships memberships, AutoJoin autoJoin)
{
    /// <param name="named">The id or slug that the client has sent.</param>
    /// <param name="chosen">The user's choice. It counts only if the client needs an organization and has named none.</param>
    public async Task<OrganizationSelection> SelectAsync(CachedClient client, SignedInUser signedIn, string? named, Guid? chosen)
    {
        var (userId, confinement) = (signedIn.User.Id, signedIn.Actor.Confinement);
        if (named is not null || chosen is null || client.Row.Organizations != OrganizationUsage.Required)
        {
            return await autoJoin.SelectOrJoinAsync(userId, () => selector.SelectAsync(client.Row, userId, named, confinement));
        }

        var selection = await selector.SelectAsync(client.Row, userId, chosen.ToString(), confinement);
        if (selection.Refusal is null || confinement is not null)
        {
            return selection;
        }

        // The user is asked even if one organization is left, because they meant to act for another.
        var left = await selector.SelectAsync(client.Row, userId, requested: null);
        return left.Refusal is null ? OrganizationSelection.ChoiceRequired : left;
    }

    public async Task<OrganizationOffer> OfferAsync(SignedInUser signedIn, Guid? chosen) =>
        new(await memberships.ListEnabledAsync(signedIn.User.Id, signedIn.Actor.Confinement), HasLostChoice: chosen is not null);
}
