using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Tokens;

/// <summary>
/// An exchanged token is for the organization of its source, with the source's rights there. That also holds for a client that does not
/// use organizations, or an API in the middle of a chain would drop the boundary between customers.
/// </summary>
internal static class ExchangedOrganization
{
    private static readonly OrganizationSelection Missing = Refuse("It is for no organization, and an exchange cannot add one.");
    private static readonly OrganizationSelection Other = Refuse("It is for another organization, and an exchange cannot change that.");

    /// <param name="requested">The id or slug that the request names, if it names one.</param>
    public static async Task<OrganizationSelection> SelectAsync(Database database, Client client, Caller source, string? requested)
    {
        // Claims that were mapped before the server had organizations name none of them.
        if (source.Organization is not { } held || !Guid.TryParse(held.Id, out var id)
            || await database.ReadAsync(db => db.Organizations.SingleOrDefaultAsync(row => row.Id == id)) is not { } organization)
        {
            var needsOne = client.Organization is not null || OrganizationSelector.NeedsOrganization(client, requested);
            return needsOne ? Missing : OrganizationSelection.None;
        }

        if (new[] { requested, client.Organization }.Any(key => key is not null && !organization.HasKey(key)))
        {
            return Other;
        }

        var belongs = organization.Enabled && (!Guid.TryParse(source.Subject, out var userId)
            || await database.ReadAsync(db => db.Memberships.AnyAsync(row => row.OrganizationId == id && row.UserId == userId)));
        return belongs
            ? new(new OrganizationRights(organization, [.. held.Roles], [.. held.Permissions]))
            : OrganizationSelection.NotAMember;
    }

    private static OrganizationSelection Refuse(string reason) => new(Rights: null, new(400, "invalid_request", reason));
}
