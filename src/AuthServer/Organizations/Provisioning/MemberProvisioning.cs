using AuthServer.Accounts.Provisioning;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Domains;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Provisioning;

/// <summary>
/// What an organization's SCIM client may do to its users. A request is judged by the client's own rows and the organization's domains, so
/// the answer is the same whether or not an account exists. Passwords are ignored.
/// </summary>
internal sealed class MemberProvisioning(ProvisioningWrites writes, ProvisioningLimits limits, AccountLimit accounts)
{
    public Task<Result<ProvisionedMember>> CreateAsync(Actor actor, ProvisionedProfile profile) =>
        writes.RunAsync<ProvisionedMember>(actor, async change =>
        {
            var (id, now) = (change.Organization.Id, change.Tx.Now);
            if (await change.Db.ProvisionedMembers.CountAsync(other => other.OrganizationId == id) >= limits.Users)
            {
                return ProvisioningLimits.Exceeded($"An organization can provision at most {limits.Users} users.");
            }

            // This is asked even if the address has an account, or the answer would tell.
            if (await accounts.CheckAsync(change.Tx, id) is { } full)
            {
                return ProvisioningLimits.Exceeded(full.Detail);
            }

            var member = new ProvisionedMember { Id = Guid.CreateVersion7(now), OrganizationId = id, CreatedAt = now };
            change.Db.ProvisionedMembers.Add(member);
            return await ApplyAsync(change, member, profile with { Active = profile.Active ?? true }) is { } problem ? problem : member;
        });

    /// <param name="edit">Gives the new profile from the user as they are.</param>
    public Task<Result<ProvisionedMember>> UpdateAsync(
        Actor actor, Guid id, IReadOnlyCollection<string>? versions, Func<ProvisionedMember, Result<ProvisionedProfile>> edit) =>
        ChangeAsync(actor, id, versions, async (change, member) =>
        {
            var profile = edit(member);
            return profile.Problem ?? await ApplyAsync(change, member, profile.Value);
        });

    /// <inheritdoc cref="UserProvisioning.DeactivateDespiteAsync"/>
    public Task<Result<ProvisionedMember>> DeactivateDespiteAsync(
        Actor actor, Guid id, IReadOnlyCollection<string>? versions, Problem refused) =>
        ChangeAsync(actor, id, versions, async (change, member) =>
        {
            if (!member.Active)
            {
                return refused;
            }

            member.Active = false;
            Touch(change, member);
            change.Audit(
                "organization.provisioned_user_updated",
                NameOf(member), FieldChange.Of("enabled", true, false), FieldChange.Of("restRefused", refused.Detail));
            return await ProvisionedAccounts.DeprovisionAsync(change, member);
        });

    /// <summary>The account is not deleted, because it is its person's.</summary>
    public async Task<Problem?> DeleteAsync(Actor actor, Guid id, IReadOnlyCollection<string>? versions) =>
        (await ChangeAsync(actor, id, versions, async (change, member) =>
        {
            var (now, version) = (change.Tx.Now, RowVersion.New());
            var groupIds = change.Db.ProvisionedGroupMembers.Where(held => held.MemberId == id).Select(held => held.GroupId);
            await change.Db.ProvisionedGroups.Where(group => groupIds.Contains(group.Id))
                .ExecuteUpdateAsync(set => set.SetProperty(group => group.ModifiedAt, now).SetProperty(group => group.Version, version));
            change.Db.ProvisionedMembers.Remove(member);
            change.Audit("organization.provisioned_user_deleted", NameOf(member));
            return await ProvisionedAccounts.DeprovisionAsync(change, member);
        })).Problem;

    private async Task<Problem?> ApplyAsync(ProvisioningChange change, ProvisionedMember member, ProvisionedProfile profile)
    {
        var address = profile.Email ?? profile.UserName.Trim();
        var hasNewAddress = !EmailNormalization.IsSameMailbox(address, member.Address);
        var isActive = profile.Active ?? member.Active;
        var admits = isActive && (!member.Active || member.UserId is null);
        var problem = CheckFields(profile)
            ?? (hasNewAddress || admits ? await CheckDomainAsync(change, address) : null)
            ?? (hasNewAddress || profile.UserName.Trim() != member.UserName ? await CheckFormerMembersAsync(change) : null)
            ?? await StoreAsync(change, member, profile with { Active = isActive }, address)
            ?? (admits ? await ProvisionedAccounts.AdmitAsync(change, member) : null)
            ?? await ProvisionedAccounts.UpdateProfileAsync(change, member, profile, hasNewAddress || admits);
        return problem ?? (isActive ? null : await ProvisionedAccounts.DeprovisionAsync(change, member));
    }

    /// <summary>Applies an account's rules to the names, whether or not they will reach an account.</summary>
    private static Problem? CheckFields(ProvisionedProfile profile) =>
        UserFields.Apply(new(), new() { Username = profile.UserName, Email = profile.Email, DisplayName = profile.DisplayName })
        ?? ProvisioningLinks.CheckExternalId(profile.ExternalId);

    /// <summary>Accounts are found by the normalized address, in which a look-alike of another domain could become that domain.</summary>
    private static async Task<Problem?> CheckDomainAsync(ProvisioningChange change, string address) =>
        UserFields.IsEmail(address) && await change.Db.IsAtDomainOfAsync(address, change.Organization.Id)
        && DomainNames.Of(Names.Normalize(address)) == DomainNames.Of(address)
            ? null
            : Problem.Invalid("emails", $"\"{address}\" is not an e-mail address at a domain that the organization has verified.");

    private async Task<Problem?> CheckFormerMembersAsync(ProvisioningChange change) =>
        await change.Db.FormerMembers.CountAsync(mark => mark.OrganizationId == change.Organization.Id) < limits.FormerMembers
            ? null
            : ProvisioningLimits.Exceeded("The organization has too many former members. An administrator can raise the limit.");

    private static async Task<Problem?> StoreAsync(
        ProvisioningChange change, ProvisionedMember member, ProvisionedProfile profile, string address)
    {
        var (name, normalizedAddress) = (Names.Normalize(profile.UserName), EmailNormalization.Canonical(Names.Normalize(address)));
        var others = change.Db.ProvisionedMembers.Where(other => other.OrganizationId == member.OrganizationId && other.Id != member.Id);
        if (await others.AnyAsync(other => other.NormalizedUserName == name))
        {
            return Problem.Conflict("Another of the organization's users has this user name.").For("userName");
        }

        if (await others.AnyAsync(other => other.NormalizedAddress == normalizedAddress))
        {
            return Problem.Conflict("Another of the organization's users has this e-mail address.").For("emails");
        }

        if (!TryAudit(change, member, profile, address))
        {
            return null;
        }

        (member.UserName, member.NormalizedUserName) = (profile.UserName.Trim(), name);
        (member.Address, member.NormalizedAddress) = (address, normalizedAddress);
        (member.DisplayName, member.ExternalId, member.Active) = (profile.DisplayName, profile.ExternalId, profile.Active == true);
        Touch(change, member);
        await StoreAttributesAsync(change.Db, member, profile);
        return null;
    }

    /// <summary>False if nothing changes.</summary>
    private static bool TryAudit(ProvisioningChange change, ProvisionedMember member, ProvisionedProfile profile, string address)
    {
        (string Name, object? Before, object? After)[] fields =
        [
            ("name", member.UserName, profile.UserName.Trim()), ("email", member.Address, address),
            ("enabled", member.Active, profile.Active), ("displayName", member.DisplayName, profile.DisplayName),
            ("externalId", member.ExternalId, profile.ExternalId),
        ];
        if (change.Db.Entry(member).State == EntityState.Added)
        {
            var given = fields.Where(field => field.After is not null).Select(field => FieldChange.Of(field.Name, field.After));
            change.Audit("organization.provisioned_user_created", [.. given]);
            return true;
        }

        var changed = fields.Where(field => !Equals(field.Before, field.After))
            .Select(field => FieldChange.Of(field.Name, field.Before, field.After))
            .ToList();
        if (changed is [] && member.Attributes == profile.Attributes)
        {
            return false;
        }

        changed.AddRange(AuditedFields.OfAttributes("provisioned", member.Attributes, profile.Attributes));
        change.Audit("organization.provisioned_user_updated", changed is [{ Name: "name" }, ..] ? changed : [NameOf(member), .. changed]);
        return true;
    }

    private static FieldChange NameOf(ProvisionedMember member) => FieldChange.Of("name", member.UserName);

    private static async Task StoreAttributesAsync(AuthDbContext db, ProvisionedMember member, ProvisionedProfile profile)
    {
        if (member.Attributes == profile.Attributes)
        {
            return;
        }

        member.Attributes = profile.Attributes;
        await db.ProvisionedMemberValues.Where(value => value.MemberId == member.Id).ExecuteDeleteAsync();
        db.ProvisionedMemberValues.AddRange(profile.Values.Select(value => new ProvisionedMemberValue
        {
            MemberId = member.Id,
            OrganizationId = member.OrganizationId,
            Attribute = value.Attribute,
            Item = value.Item,
            Name = value.Name,
            Text = value.Text,
        }));
    }

    private static void Touch(ProvisioningChange change, ProvisionedMember member) =>
        (member.ModifiedAt, member.Version) = (change.Tx.Now, RowVersion.New());

    private Task<Result<ProvisionedMember>> ChangeAsync(
        Actor actor, Guid id, IReadOnlyCollection<string>? versions, Func<ProvisioningChange, ProvisionedMember, Task<Problem?>> work) =>
        writes.RunAsync<ProvisionedMember>(actor, async change =>
        {
            var own = change.Db.ProvisionedMembers.AsTracking().Where(row => row.OrganizationId == change.Organization.Id);
            if (await own.SingleOrDefaultAsync(row => row.Id == id) is not { } member)
            {
                return UserProvisioning.NotFound;
            }

            return (RowVersion.Check(member.Version, versions) ?? await work(change, member)) is { } problem ? problem : member;
        });
}
