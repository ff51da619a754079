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
    /// <summary>Gives an active user an account and a membership. The caller has checked the domain of their address.</summary>
    public static async Task<Problem?> AdmitAsync(ProvisioningChange change, ProvisionedMember member)
    {
        var (tx, actor, organization) = change;
        var addresses = await AddressesOfAsync(change, member);
        foreach (var address in addresses)
        {
            await FormerMembers.ForgetAsync(tx, organization.Id, userId: null, address);
        }

        var account = member.UserId is { } id ? await UserEditor.LoadAsync(tx, id) : await FindOrCreateAsync(change, member);
        if (account.Problem is not null || account.Value is not { } user)
        {
            return account.Problem;
        }

        foreach (var returning in (await OtherHoldersAsync(change, addresses, user.Id)).Prepend(user))
        {
            if (await RestoreAsync(change, member, returning) is { } problem)
            {
                return problem;
            }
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
        return null;
    }

    /// <summary>Removes the membership, even the last owner's, and disables the account if the organization manages it.</summary>
    public static async Task<Problem?> DeprovisionAsync(ProvisioningChange change, ProvisionedMember member)
    {
        var (tx, actor, organization) = change;
        var addresses = await AddressesOfAsync(change, member);
        foreach (var address in addresses)
        {
            await MembershipEditor.RevokeInvitationAsync(tx, actor, organization, Names.Normalize(address), _ => true);
            await FormerMembers.RememberAsync(tx, organization.Id, userId: null, address);
        }

        // The row takes the account that it is about to disable, so that its reactivation does not count as a handover.
        if (member.UserId is null && await FindHolderAsync(tx, member.Address) is { Enabled: true, EmailConfirmed: true } holder
            && await tx.Db.IsManagedByAsync(holder, organization.Id) && !await IsAnothersAsync(change, holder))
        {
            member.UserId = holder.Id;
        }

        var accounts = await OtherHoldersAsync(change, addresses, member.UserId);
        if (member.UserId is { } id && await UserEditor.LoadAsync(tx, id) is { } own)
        {
            member.WasProtected |= await ProvisioningLinks.IsProtectedAsync(tx.Db, own);
            accounts.Insert(0, own);
            if (own.EmailConfirmed)
            {
                // Another row may be waiting for this account, which is free once this row is deleted.
                await ProvisioningLinks.NoteConfirmedAddressAsync(tx, own);
            }
        }

        foreach (var account in accounts)
        {
            if (await RemoveAsync(change, account) is { } problem)
            {
                return problem;
            }
        }

        return null;
    }

    /// <summary>Copies the names and the language to the account, and the address if the client has changed it.</summary>
    /// <param name="mayHaveMoved">Whether the address is new, or may have changed while the user was inactive.</param>
    public static async Task<Problem?> UpdateProfileAsync(
        ProvisioningChange change, ProvisionedMember member, ProvisionedProfile profile, bool mayHaveMoved)
    {
        var (tx, actor, organization) = change;
        if (member.UserId is not { } id || await UserEditor.LoadAsync(tx, id) is not { } user
            || !await tx.Db.IsManagedByAsync(user, organization.Id))
        {
            return null;
        }

        var moves = mayHaveMoved && !(user.EmailConfirmed && EmailNormalization.IsSameMailbox(user.Email!, member.Address))
            && await MayMoveAsync(change, member, user) && await TryFreeAsync(change, member);
        var fields = (moves ? FieldsOf(member) : new()) with
        {
            DisplayName = profile.DisplayName,
            GivenName = Names.Fitted(profile.GivenName),
            FamilyName = Names.Fitted(profile.FamilyName),
            Locale = profile.Locale ?? user.Locale,
        };
        return await UserEditor.UpdateAsync(tx, actor, user, fields);
    }

    /// <summary>
    /// Whoever gets the mail of a member who manages the organization could reset that member's password. Without a membership, nothing
    /// tells whether the account is such a member's.
    /// </summary>
    private static async Task<bool> MayMoveAsync(ProvisioningChange change, ProvisionedMember member, User user)
    {
        // The same request may just have given the membership and its roles.
        await change.Db.SaveChangesAsync();
        return !member.WasProtected && await IsMemberAsync(change, user) && !await ProvisioningLinks.IsProtectedAsync(change.Db, user);
    }

    /// <summary>Undoes what provisioning did to the account. One that is not this row's may have been another person's.</summary>
    private static async Task<Problem?> RestoreAsync(ProvisioningChange change, ProvisionedMember member, User user)
    {
        var (tx, actor, organization) = change;
        var enables = await FormerMembers.MarkOf(tx.Db, organization.Id, user).AnyAsync(mark => mark.DisabledAccount)
            && await tx.Db.IsManagedByAsync(user, organization.Id);
        await FormerMembers.ForgetAsync(tx, organization.Id, user.Id, email: null);
        return enables
            ? (user.Id == member.UserId ? null : await AccountHandover.ClearAsync(tx, actor, user))
                ?? await UserEditor.UpdateAsync(tx, actor, user, new() { Enabled = true })
            : null;
    }

    /// <summary>The user's address, and their user name if a provider could assert that as an address, as Entra does with a UPN.</summary>
    private static async Task<List<string>> AddressesOfAsync(ProvisioningChange change, ProvisionedMember member)
    {
        var (name, organizationId) = (EmailNormalization.Canonical(member.NormalizedUserName), change.Organization.Id);
        var isSecondAddress = name != member.NormalizedAddress && UserFields.IsEmail(member.UserName)
            && await change.Db.IsAtDomainOfAsync(member.UserName, organizationId)
            && !await change.Db.ProvisionedMembers.AnyAsync(other =>
                other.NormalizedAddress == name && other.OrganizationId == organizationId && other.Id != member.Id);
        return isSecondAddress ? [member.Address, member.UserName] : [member.Address];
    }

    /// <summary>The person may also have accounts that provisioning gave nothing, such as one from a sign-in with their UPN.</summary>
    private static async Task<List<User>> OtherHoldersAsync(ProvisioningChange change, List<string> addresses, Guid? ownId)
    {
        List<User> holders = [];
        foreach (var address in addresses)
        {
            if (await FindHolderAsync(change.Tx, address) is { } holder && holder.Id != ownId && !await IsAnothersAsync(change, holder))
            {
                holders.Add(holder);
            }
        }

        return holders;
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

    /// <summary>Null while another row's account has the address, or one that has not confirmed it and cannot give it up.</summary>
    private static async Task<Result<User?>> FindOrCreateAsync(ProvisioningChange change, ProvisionedMember member)
    {
        var (tx, actor, organization) = change;
        if (await FindHolderAsync(tx, member.Address) is { } holder && await OwnsAddressAsync(change, holder))
        {
            return await IsAnothersAsync(change, holder) ? default(User) : holder;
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

    /// <summary>
    /// An address that is unconfirmed, or that another customer may have confirmed, counts only if the user is a member already, and did
    /// not merely type it in.
    /// </summary>
    private static async Task<bool> OwnsAddressAsync(ProvisioningChange change, User user) =>
        (user.EmailConfirmed && !await change.Db.MayBeConfirmedByAnotherAsync(user, change.Organization.Id))
        || (!await ResetTargets.IsUnprovenClaimAsync(change.Db, user) && await IsMemberAsync(change, user));

    private static Task<bool> IsMemberAsync(ProvisioningChange change, User user) =>
        change.Db.Memberships.AnyAsync(row => row.OrganizationId == change.Organization.Id && row.UserId == user.Id);

    /// <summary>Whether no other account has the address. One whose user typed it in and never confirmed it loses it, if it can.</summary>
    private static async Task<bool> TryFreeAsync(ProvisioningChange change, ProvisionedMember member)
    {
        var others = (await HolderIdsAsync(change.Db, member.Address)).FindAll(id => id != member.UserId);
        if (others is [])
        {
            return true;
        }

        var isFreed = others is [var only] && await FindHolderAsync(change.Tx, member.Address) is { } holder && holder.Id == only
            && !holder.HasServerRights()
            && await ResetTargets.IsUnprovenClaimAsync(change.Db, holder) && !ResetTargets.IsNamedByAddress(holder)
            && await UserEditor.UpdateAsync(change.Tx, change.Actor, holder, new() { Email = null }) is null;
        await change.Db.SaveChangesAsync();
        return isFreed;
    }

    /// <summary>The account that has this e-mail address, confirmed or not. An address that only looks the same does not count.</summary>
    private static async Task<User?> FindHolderAsync(LockedTransaction tx, string address) =>
        await HolderIdsAsync(tx.Db, address) is [var id] && await UserEditor.LoadAsync(tx, id) is { Email: { } email } user
        && EmailNormalization.IsSameMailbox(email, address)
            ? user
            : null;

    private static Task<List<Guid>> HolderIdsAsync(AuthDbContext db, string address)
    {
        var spellings = EmailNormalization.All(EmailNormalization.Canonical(Names.Normalize(address))).ToList();
        return db.SignInNames.Where(known => spellings.Contains(known.Name)).Select(known => known.UserId).Distinct().ToListAsync();
    }

    private static Task<bool> IsAnothersAsync(ProvisioningChange change, User user) =>
        change.Db.ProvisionedMembers.AnyAsync(other => other.UserId == user.Id && other.OrganizationId == change.Organization.Id);
}
