using AuthServer.Access.Sessions;
using AuthServer.Accounts.Credentials;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using AuthServer.Organizations.Policies;
using AuthServer.Organizations.Providers;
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
internal sealed class OrganizationSessions(Database database, ProviderDiscovery discovery, TimeProvider clock)
{
    /// <summary>How long after their sign-in an owner can do without the provider.</summary>
    private static readonly TimeSpan RecoveryLifetime = TimeSpan.FromMinutes(30);

    /// <param name="key">The organization's id or slug.</param>
    public async Task<OrganizationAdmission> AdmitAsync(SignedInUser signedIn, string key)
    {
        var (user, session, actor) = signedIn;
        var member = (await database.ReadAsync(db => OrganizationSelector.ReadAsync(db, user.Id, key))).Rights;
        if (actor.CannotReach(member?.Organization.Id) is not null)
        {
            return new OrganizationAdmission.SignInDue();
        }

        if (member is not { Organization: var organization })
        {
            return new OrganizationAdmission.NotAMember();
        }

        if (await SsoPolicy.IsUnmetAsync(database, organization, user, actor.Confinement))
        {
            return await TryRecoverAsync(signedIn, member) ?? new OrganizationAdmission.SsoDue(organization);
        }

        return organization.RequireMfa && !session.Amr.Contains(Amr.MultipleFactors)
            ? new OrganizationAdmission.SecondFactorDue(organization)
            : Admit(actor, member);
    }

    /// <summary>The providers through which a user can mend this refusal. Empty unless it is <c>sso_required</c>.</summary>
    public async Task<List<IdentityProvider>> ListProvidersAsync(Problem refusal, User user) =>
        refusal.SsoRequiredBy() is { } id ? await discovery.FindAsync(user.Email, id.ToString()) : [];

    private static OrganizationAdmission.Admitted Admit(Actor actor, OrganizationRights member) =>
        new(actor with { Rights = Rights.None, Organization = member }, member.Organization, member.IsRecovery);

    /// <summary>The way back in when the provider is broken. It takes an owner, and both factors proved to this server itself.</summary>
    private async Task<OrganizationAdmission?> TryRecoverAsync(SignedInUser signedIn, OrganizationRights member)
    {
        var (user, session, actor) = signedIn;
        var until = session.AuthTime + RecoveryLifetime;
        var hasOwnFactors = session.Amr is [Amr.Password or Amr.Passkey, ..] && session.Amr.Contains(Amr.MultipleFactors);
        if (!hasOwnFactors || until <= clock.GetUtcNow() || member.ForRecovery() is not { Organization: var organization } rights)
        {
            return null;
        }

        // The nonce makes it one entry for each sign-in, however many pages the owner opens.
        var visit = NameBasedIds.Of($"recovery {organization.Id} {BrowserSignIn.Of(session)}");
        await database.WriteAsync(async tx =>
        {
            if (await tx.SpendAsync(visit, until))
            {
                var opened = AuditEvent.Of("organization.recovery_opened", user, string.Join(' ', session.Amr));
                tx.Audit(actor, opened with { OrganizationId = organization.Id });
            }
        });
        return Admit(actor, rights);
    }
}
