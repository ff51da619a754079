using AuthServer.Access.Sessions;
using AuthServer.Accounts.Credentials;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Domains;
using AuthServer.Organizations.Members;
using AuthServer.Storage;

namespace AuthServer.Flows.Authorization;

/// <summary>Whether a browser session may manage an organization in the portal.</summary>
internal abstract record OrganizationAdmission
{
    /// <param name="Actor">Has the member's rights in the organization, and none on the server.</param>
    /// <param name="IsRecovery">
    /// Set for an owner who has come without the provider that the organization requires. They can only mend single sign-on or switch it
    /// off.
    /// </param>
    public sealed record Admitted(Actor Actor, Organization Organization, bool IsRecovery) : OrganizationAdmission;

    /// <summary>Also the answer for an organization that is unknown or disabled.</summary>
    public sealed record NotAMember : OrganizationAdmission;

    /// <summary>The session came through another organization's provider. The user needs another sign-in.</summary>
    public sealed record SignInDue : OrganizationAdmission;

    /// <summary>The user must sign in through the organization's provider.</summary>
    public sealed record SsoDue(Organization Organization) : OrganizationAdmission;

    /// <summary>The session lacks a second factor, which <c>BrowserStepUp</c> can add.</summary>
    public sealed record SecondFactorDue(Organization Organization) : OrganizationAdmission;
}

/// <summary>Holds a browser session to the policies of the organization that it wants to manage.</summary>
internal sealed class OrganizationSessions(Database database)
{
    /// <param name="key">The organization's id or slug.</param>
    public Task<OrganizationAdmission> AdmitAsync(SignedInUser signedIn, string key) => database.ReadAsync<OrganizationAdmission>(async db =>
    {
        var (user, session, actor) = signedIn;
        var member = (await OrganizationSelector.ReadAsync(db, user.Id, key)).Rights;
        if (session.SsoOrganizationId is { } own && member?.Organization.Id != own)
        {
            return new OrganizationAdmission.SignInDue();
        }

        if (member is not { Organization: var organization })
        {
            return new OrganizationAdmission.NotAMember();
        }

        if (organization.RequireSso && session.SsoOrganizationId is null && await db.IsAtDomainOfAsync(user.Email, organization.Id))
        {
            return new OrganizationAdmission.SsoDue(organization);
        }

        return organization.RequireMfa && !session.Amr.Contains(Amr.MultipleFactors)
            ? new OrganizationAdmission.SecondFactorDue(organization)
            : new OrganizationAdmission.Admitted(actor with { Rights = Rights.None, Organization = member }, organization, IsRecovery: false);
    });
}
