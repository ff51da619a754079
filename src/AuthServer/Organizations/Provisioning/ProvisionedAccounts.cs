using AuthServer.Accounts.Credentials.Codes;
using AuthServer.Accounts.Provisioning;
using AuthServer.Accounts.Users;
using AuthServer.Organizations.Domains;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Provisioning;

/// <summary>
/// What an organization's SCIM user means for an account and its membership. The account itself changes only while the organization
/// manages it. What cannot be done to it is passed over in silence, because a refusal would tell the client about the account.
/// </summary>
internal static class ProvisionedAccounts
{
    private static readonly Problem BelongsToAnother =
        Problem.Conflict("Another of the organization's users was provisioned with this address, and still has it.").For("emails");

    /// <summary>Gives an active user an account and a membership. The caller has checked the domain of their address.</summary>
    public static async Task<Problem?> AdmitAsync(ProvisioningChange change, ProvisionedMember member)
    {
        var (tx, actor, organization) = change;
        var account = member.UserId is { } id ? await UserEditor.LoadAsync(tx, id) : await FindOrCreateAsync(change, member);
        if (account.Problem is not null || account.Value is not { } user)
        {
            return account.Problem;
        }

        var wasDisabledHere = await FormerMembers.MarkOf(tx.Db, organization.Id, user).AnyAsync(mark => mark.DisabledAccount);
        if (wasDisabledHere && await tx.Db.IsManagedByAsync(user, organization.Id)
            && await UserEditor.UpdateAsync(tx, actor, user, new() { Enabled = true }) is { } problem)
        {
            return problem;
        }

        var roles = (await GroupRoles.OfAsync(tx.Db, [member.Id]))[member.Id];
        if (await MembershipEditor.LoadAsync(tx, organization.Id, user.Id) is { } membership)
        {
            await MembershipEditor.SetGivenRolesAsync(tx, actor, organization, user, membership, RoleSources.Provisioning, roles);
        }
        else if ((await MembershipEditor.AddAsync(tx, actor, organization, user, roles, RoleSources.Provisioning)).Problem is { } full)
        {
            return full;
        }

        member.UserId = user.Id;
        await FormerMembers.ForgetAsync(tx, organization.Id, user.Id, member.Address);
        return null;
    }

    /// <summary>Removes the membership, even the last owner's, and disables the account if the organization manages it.</summary>
    public static async Task<Problem?> DeprovisionAsync(ProvisioningChange change, ProvisionedMember member)
    {
        var (tx, actor, organization) = change;
        await MembershipEditor.RevokeInvitationAsync(tx, actor, organization, member.NormalizedAddress, _ => true);
        await FormerMembers.RememberAsync(tx, organization.Id, userId: null, member.Address);
        if (member.UserId is { } id && await RemoveAsync(change, (await UserEditor.LoadAsync(tx, id))!) is { } problem)
        {
            return problem;
        }

        // The person may also be a member with an account that provisioning gave nothing, such as one that they made after a new address.
        return await FindHolderAsync(tx, member) is { } holder && holder.Id != member.UserId && !await IsAnothersAsync(change, holder)
            ? await RemoveAsync(change, holder)
            : null;
    }

    /// <summary>Copies the names and the language to the account, and the address if the client has changed it.</summary>
    public static async Task<Problem?> UpdateProfileAsync(
        ProvisioningChange change, ProvisionedMember member, ProvisionedProfile profile, bool hasNewAddress)
    {
        var (tx, actor, organization) = change;
        if (member.UserId is not { } id || await UserEditor.LoadAsync(tx, id) is not { } user
            || !await tx.Db.IsManagedByAsync(user, organization.Id))
        {
            return null;
        }

        // Whoever gets the mail of a member who manages the organization could reset that member's password.
        var moves = hasNewAddress && !await ProvisioningLinks.IsProtectedAsync(tx.Db, user) && await TryFreeAsync(change, member);
        var fields = (moves ? FieldsOf(member) : new()) with
        {
            DisplayName = profile.DisplayName,
            GivenName = Names.Fitted(profile.GivenName),
            FamilyName = Names.Fitted(profile.FamilyName),
            Locale = profile.Locale ?? user.Locale,
        };
        return await UserEditor.UpdateAsync(tx, actor, user, fields);
    }

    private static async Task<Problem?> RemoveAsync(ProvisioningChange change, User user)
    {
        var (tx, actor, organization) = change;
        var disables = user.Enabled && await tx.Db.IsManagedByAsync(user, organization.Id);
        if (await MembershipEditor.LoadAsync(tx, organization.Id, user.Id) is { } membership)
        {
            await MembershipEditor.RemoveAsync(tx, actor, organization, user, membership);
        }

        await FormerMembers.RememberAsync(tx, organization.Id, user.Id, email: null);
        if (!disables)
        {
            return null;
        }

        var problem = await UserEditor.UpdateAsync(tx, actor, user, new() { Enabled = false });
        await tx.Db.SaveChangesAsync();
        await FormerMembers.MarkOf(tx.Db, organization.Id, user)
            .ExecuteUpdateAsync(set => set.SetProperty(mark => mark.DisabledAccount, true));
        return problem;
    }

    /// <summary>The organization has proved that it owns the domain, and so decides who gets the address's mail.</summary>
    private static UserChanges FieldsOf(ProvisionedMember member) =>
        new() { Username = member.Address, Email = member.Address, EmailConfirmed = true };

    /// <summary>Null while the address is held by an account that has not confirmed it, and that cannot give it up.</summary>
    private static async Task<Result<User?>> FindOrCreateAsync(ProvisioningChange change, ProvisionedMember member)
    {
        var (tx, actor, organization) = change;
        if (await FindHolderAsync(tx, member) is { } holder && await OwnsAddressAsync(change, holder))
        {
            return await IsAnothersAsync(change, holder) ? BelongsToAnother : holder;
        }

        if (!await TryFreeAsync(change, member))
        {
            return default(User);
        }

        var user = UserFields.NewUser(tx.Now);
        user.CreatedByOrganizationId = organization.Id;
        if (await UserEditor.AddAsync(tx, actor, user, FieldsOf(member) with { DisplayName = member.DisplayName }) is { } problem)
        {
            return problem;
        }

        await tx.Db.SaveChangesAsync();
        return user;
    }

    /// <summary>An unconfirmed address counts only if the user did not type it in themselves, and is a member already.</summary>
    private static async Task<bool> OwnsAddressAsync(ProvisioningChange change, User user) =>
        user.EmailConfirmed
        || (!await ResetTargets.IsUnprovenClaimAsync(change.Db, user)
            && await change.Db.Memberships.AnyAsync(row => row.OrganizationId == change.Organization.Id && row.UserId == user.Id));

    /// <summary>Whether no other account has the address. One whose user typed it in and never confirmed it loses it, if it can.</summary>
    private static async Task<bool> TryFreeAsync(ProvisioningChange change, ProvisionedMember member)
    {
        var others = (await HolderIdsAsync(change.Db, member)).FindAll(id => id != member.UserId);
        if (others is [])
        {
            return true;
        }

        var isFreed = others is [var only] && await FindHolderAsync(change.Tx, member) is { } holder && holder.Id == only
            && await ResetTargets.IsUnprovenClaimAsync(change.Db, holder) && !ResetTargets.IsNamedByAddress(holder)
            && await UserEditor.UpdateAsync(change.Tx, change.Actor, holder, new() { Email = null }) is null;
        await change.Db.SaveChangesAsync();
        return isFreed;
    }

    /// <summary>The account that has this e-mail address, confirmed or not. An address that only looks the same does not count.</summary>
    private static async Task<User?> FindHolderAsync(LockedTransaction tx, ProvisionedMember member) =>
        await HolderIdsAsync(tx.Db, member) is [var id] && await UserEditor.LoadAsync(tx, id) is { Email: { } email } user
        && EmailNormalization.IsSameMailbox(email, member.Address)
            ? user
            : null;

    private static Task<List<Guid>> HolderIdsAsync(AuthDbContext db, ProvisionedMember member)
    {
        var spellings = EmailNormalization.All(member.NormalizedAddress).ToList();
        return db.SignInNames.Where(known => spellings.Contains(known.Name)).Select(known => known.UserId).Distinct().ToListAsync();
    }

    private static Task<bool> IsAnothersAsync(ProvisioningChange change, User user) =>
        change.Db.ProvisionedMembers.AnyAsync(other => other.UserId == user.Id && other.OrganizationId == change.Organization.Id);
}
