using AuthServer.Accounts.Credentials;
using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Records;
using AuthServer.Organizations.Domains;
using AuthServer.Organizations.Invitations;
using AuthServer.Organizations.Members;
using AuthServer.Organizations.Providers;
using AuthServer.Organizations.Provisioning;
using AuthServer.Organizations.Roles;
using AuthServer.Organizations.SetupLinks;
using AuthServer.Storage;

namespace AuthServer.Organizations;

internal static class OrganizationsSetup
{
    public static void AddOrganizations(this WebApplicationBuilder builder)
    {
        var roles = builder.ReadRecords(OrganizationRoleAdministration.OrganizationRoles, OrganizationRoleChanges.Read, (name, fields) =>
            name.Equals(OrganizationRole.Owner, StringComparison.OrdinalIgnoreCase)
                ? Problem.Invalid("id", "The role owner is built in, and holds every permission within an organization.")
                : fields.ApplyTo(new()));
        builder.Services.AddSingleton(roles).AddRecords<OrganizationRoleAdministration>();
        builder.Services.AddSingleton<OrganizationAdministration>();
        builder.Services.AddSingleton<OrganizationAudit>();
        builder.Services.AddSingleton<DomainAdministration>().AddSingleton<DomainProof>();
        builder.Services.AddSingleton<AutoJoin>().AddChangeListener<AutoJoinUsage>();
        builder.Services.AddSingleton(builder.ReadSettings(OrganizationSettings.Read)).AddSingleton<OrganizationSelfService>();
        builder.Services.AddSingleton<MemberAdministration>();
        builder.Services.AddSingleton<OrganizationProviderAdministration>().AddSingleton<IProviderRoles, ProviderRoles>();
        builder.Services.AddSingleton<OrganizationInvitations>().AddSingleton<InvitationMail>().AddSingleton<InvitationAcceptance>();
        builder.Services.AddPruning((db, now) =>
            db.OrganizationInvitations.Where(row => row.ExpiresAt < now).OrderBy(row => row.ExpiresAt));
        builder.Services.AddSingleton<SetupLinkAdministration>().AddSingleton<SetupLinkHolders>().AddSingleton<SetupProgress>();
        builder.Services.AddPruning((db, now) => db.SetupLinks.Where(row => row.ExpiresAt < now).OrderBy(row => row.ExpiresAt));
        builder.Services.AddSingleton(builder.ReadSettings(ProvisioningLimits.Read)).AddSingleton<ProvisioningWrites>();
        builder.Services.AddSingleton<MemberProvisioning>().AddSingleton<GroupProvisioning>().AddJob<GroupRoleSync>(GroupRoleSync.Interval);
        builder.Services.AddSingleton<OrganizationProvisioningTokens>().AddSingleton<GroupAdministration>();
        builder.Services.AddSingleton<UserMemberships>();
        builder.Services.AddSingleton(builder.ReadSettings(AccountLimit.Read));
        builder.Services.AddSingleton<OrganizationSelector>();
    }
}
