using Microsoft.EntityFrameworkCore;

namespace AuthServer.Storage;

/// <summary>The part of the <see cref="Schema"/> for organizations.</summary>
internal static class OrganizationSchema
{
    public static ModelBuilder MapOrganizations(this ModelBuilder model)
    {
        model.Entity<Organization>(organization =>
        {
            organization.Property(o => o.Id).ValueGeneratedNever();
            organization.Property(o => o.Slug).HasMaxLength(Schema.IdLength);
            organization.Property(o => o.Name).HasMaxLength(Names.MaxLength);
            organization.Property(o => o.NormalizedName).HasMaxLength(Names.MaxLength);
            organization.Property(o => o.ConcurrencyStamp).HasMaxLength(Schema.IdLength);
            organization.HasIndex(o => o.Slug).IsUnique();
            organization.HasIndex(o => o.NormalizedName);
        });
        model.MapRecord<OrganizationRole>();
        model.Entity<Membership>(membership =>
        {
            membership.HasKey(m => new { m.OrganizationId, m.UserId });
            membership.Property(m => m.ConcurrencyStamp).HasMaxLength(Schema.IdLength);
            membership.HasOne<Organization>().WithMany().HasForeignKey(m => m.OrganizationId);
            membership.HasOne<User>().WithMany().HasForeignKey(m => m.UserId);
            membership.HasMany(m => m.Roles).WithOne().HasForeignKey(r => new { r.OrganizationId, r.UserId });
            membership.HasIndex(m => new { m.OrganizationId, m.ActiveUntil });
            membership.HasIndex(m => m.ActiveUntil);
        });
        model.Entity<MembershipRole>(role =>
        {
            role.HasKey(r => new { r.OrganizationId, r.UserId, r.Role });
            role.Property(r => r.Role).HasMaxLength(Schema.IdLength);
            role.HasIndex(r => new { r.Role, r.OrganizationId, r.UserId });
        });
        model.Entity<OrganizationInvitation>(invitation =>
        {
            invitation.Property(i => i.Id).ValueGeneratedNever();
            invitation.Property(i => i.Email).HasMaxLength(Names.MaxLength);
            invitation.Property(i => i.NormalizedEmail).HasMaxLength(Names.MaxLength);
            invitation.Property(i => i.TokenHash).HasMaxLength(32);
            invitation.Property(i => i.InvitedBy).HasMaxLength(Names.MaxLength);
            invitation.HasOne<Organization>().WithMany().HasForeignKey(i => i.OrganizationId);
            invitation.HasIndex(i => new { i.OrganizationId, i.NormalizedEmail }).IsUnique();
            invitation.HasIndex(i => i.TokenHash).IsUnique();
            invitation.HasIndex(i => i.ExpiresAt);
        });
        model.Entity<OrganizationDomain>(domain =>
        {
            domain.HasKey(d => new { d.OrganizationId, d.Name });
            domain.Property(d => d.Name).HasMaxLength(Names.MaxLength);
            domain.Property(d => d.VerifiedName).HasMaxLength(Names.MaxLength);
            domain.Property(d => d.Challenge).HasMaxLength(Schema.IdLength);
            domain.Property(d => d.ConcurrencyStamp).HasMaxLength(Schema.IdLength);
            domain.HasOne<Organization>().WithMany().HasForeignKey(d => d.OrganizationId);
            domain.HasIndex(d => d.VerifiedName).IsUnique();
        });
        model.Entity<SetupLink>(link =>
        {
            link.Property(l => l.Id).ValueGeneratedNever();
            link.Property(l => l.TokenHash).HasMaxLength(32);
            link.Property(l => l.CreatedBy).HasMaxLength(Names.MaxLength);
            link.HasOne<Organization>().WithMany().HasForeignKey(l => l.OrganizationId);
            link.HasIndex(l => l.TokenHash).IsUnique();
            link.HasIndex(l => l.ExpiresAt);
        });
        model.Entity<IdentityProvider>().HasIndex(p => p.OrganizationId);
        model.Entity<ProvisioningToken>().HasIndex(t => t.OrganizationId);
        model.Entity<Client>().Property(c => c.Organization).HasMaxLength(Schema.IdLength);
        model.Entity<Client>().HasIndex(c => c.Organization);
        model.Entity<DeviceRequest>().Property(r => r.Organization).HasMaxLength(Schema.IdLength);
        model.Entity<AuditEntry>().HasIndex(e => new { e.OrganizationId, e.Id }).HasFilter("\"OrganizationId\" IS NOT NULL");
        return model.MapOrganizationProvisioning();
    }

    private static ModelBuilder MapOrganizationProvisioning(this ModelBuilder model)
    {
        model.Entity<ProvisionedMember>(member =>
        {
            member.Property(m => m.Id).ValueGeneratedNever();
            member.Property(m => m.Address).HasMaxLength(Names.MaxLength);
            member.Property(m => m.NormalizedAddress).HasMaxLength(Names.MaxLength);
            member.Property(m => m.UserName).HasMaxLength(Names.MaxLength);
            member.Property(m => m.NormalizedUserName).HasMaxLength(Names.MaxLength);
            member.Property(m => m.DisplayName).HasMaxLength(Names.MaxLength);
            member.Property(m => m.ExternalId).HasMaxLength(Names.MaxLength);
            member.Property(m => m.Version).HasMaxLength(Schema.IdLength);
            member.HasOne<Organization>().WithMany().HasForeignKey(m => m.OrganizationId);
            member.HasOne<User>().WithMany().HasForeignKey(m => m.UserId).OnDelete(DeleteBehavior.Cascade);
            member.HasIndex(m => new { m.OrganizationId, m.Id });
            member.HasIndex(m => new { m.OrganizationId, m.NormalizedUserName }).IsUnique();
            member.HasIndex(m => new { m.NormalizedAddress, m.OrganizationId }).IsUnique();
            member.HasIndex(m => new { m.OrganizationId, m.ExternalId });
            member.HasIndex(m => new { m.HasOutdatedRoles, m.OrganizationId });
        });
        model.Entity<ProvisionedMemberValue>(value =>
        {
            value.HasKey(v => new { v.MemberId, v.Attribute, v.Item, v.Name });
            value.HasOne<ProvisionedMember>().WithMany().HasForeignKey(v => v.MemberId);
            value.Property(v => v.Attribute).HasMaxLength(ProvisionedValue.MaxAttributeLength);
            value.Property(v => v.Name).HasMaxLength(Schema.IdLength);
            value.Property(v => v.Text).HasMaxLength(Names.MaxLength);
            value.HasIndex(v => new { v.OrganizationId, v.Attribute, v.Name, v.Text });
        });
        model.Entity<ProvisionedGroup>(group =>
        {
            group.Property(g => g.Id).ValueGeneratedNever();
            group.Property(g => g.Name).HasMaxLength(Names.MaxLength);
            group.Property(g => g.NormalizedName).HasMaxLength(Names.MaxLength);
            group.Property(g => g.ExternalId).HasMaxLength(Names.MaxLength);
            group.Property(g => g.Version).HasMaxLength(Schema.IdLength);
            group.HasOne<Organization>().WithMany().HasForeignKey(g => g.OrganizationId);
            group.HasIndex(g => new { g.OrganizationId, g.NormalizedName }).IsUnique();
        });
        model.Entity<ProvisionedGroupMember>(held =>
        {
            held.HasKey(h => new { h.GroupId, h.MemberId });
            held.HasOne<ProvisionedMember>().WithMany().HasForeignKey(h => h.MemberId);
        });
        model.Entity<FormerMember>(former =>
        {
            former.HasKey(f => new { f.Key, f.OrganizationId });
            former.Property(f => f.Key).HasMaxLength(Schema.IdLength);
            former.HasOne<Organization>().WithMany().HasForeignKey(f => f.OrganizationId);
        });
        model.Entity<User>().HasIndex(u => u.CreatedByOrganizationId).HasFilter("\"CreatedByOrganizationId\" IS NOT NULL");
        return model;
    }
}
