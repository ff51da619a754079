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
        return model;
    }
}
