using System.Text.Json;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Provisioning;

/// <summary>The fields of a user that a provider can set. Tier, roles, expiry and second factor are not among them.</summary>
/// <param name="Active">Null leaves the account as it is.</param>
/// <param name="Attributes">The rest, as JSON. <paramref name="Values"/> is the same in searchable form.</param>
internal sealed record ProvisionedProfile(
    string UserName, string? DisplayName, string? Email, string? Phone, bool? Active, string? Password, string? ExternalId,
    string Attributes, IReadOnlyList<ProvisionedValue> Values)
{
    public string? GivenName { get; init; }

    public string? FamilyName { get; init; }

    public string? Locale { get; init; }

    /// <summary>The user's attributes that the provider decides. Null where it has no value.</summary>
    public required Dictionary<string, JsonElement?> Enterprise { get; init; }

    /// <summary>See <see cref="ProvisionedUser.SharedEmail"/>.</summary>
    public string? SharedEmail { get; private init; }

    public ProvisionedProfile SharingEmail() => this with { Email = null, SharedEmail = SharedEmail ?? Email };
}

/// <param name="TrustContacts">Whether an address or a number from the provider counts as confirmed.</param>
internal sealed record ProvisioningSettings(bool TrustContacts);

/// <summary>What provisioning may do to users.</summary>
internal sealed class UserProvisioning(Database database, NewPasswords passwords, ProvisioningSettings settings)
{
    public static readonly Problem NotFound = Problem.NotFound("There is no such user among those that provisioning manages.");

    private static readonly Problem Protected = Permission.Denied(
        "This user holds management permissions, for the server or for an organization. "
        + "Only an administrator can change their name, password or contacts, or reactivate them.");

    private static readonly Problem DisabledHere =
        Permission.Denied("An administrator disabled this user, so only an administrator can reactivate them.");

    public async Task<Result<ProvisionedUser>> CreateAsync(Actor actor, ProvisionedProfile profile)
    {
        // Okta sends a short placeholder even when it syncs no passwords. One that the rules refuse leaves the user with none.
        var draft = new User { UserName = profile.UserName, Email = profile.Email };
        var hash = await HashAsync(profile.Password, draft);
        var passwordHash = hash.Problem is null ? hash.Value : null;
        var created = await database.WriteLockedOrRollBackAsync(tx => CreateAsync(tx, actor, profile, passwordHash));
        return SharedMailboxes.IsAddressTaken(created.Problem)
            ? await database.WriteLockedOrRollBackAsync(tx => CreateAsync(tx, actor, profile.SharingEmail(), passwordHash))
            : created;
    }

    /// <param name="edit">Gives the new profile from the user as they are. It may be called more than once.</param>
    public async Task<Result<ProvisionedUser>> UpdateAsync(
        Actor actor, Guid id, IReadOnlyCollection<string>? versions, Func<ProvisionedUser, Result<ProvisionedProfile>> edit)
    {
        if (await database.ReadAsync(db => FindAsync(db.ProvisionedUsers, id)) is not { } seen)
        {
            return NotFound;
        }

        // Hashing is slow, so run the edit once before the transaction to learn the new password.
        return await edit(seen).ThenAsync(async trial =>
        {
            // A PUT may repeat the placeholder password of the creation, and a deactivation must not wait for a full hash queue.
            var deactivates = seen.User.Enabled && trial.Active == false;
            var hash = await HashAsync(deactivates ? null : trial.Password, seen.User);
            var updated = await WriteAsync(profile => profile);
            return SharedMailboxes.IsAddressTaken(updated.Problem) ? await WriteAsync(profile => profile.SharingEmail()) : updated;

            Task<Result<ProvisionedUser>> WriteAsync(Func<ProvisionedProfile, ProvisionedProfile> adjust) =>
                ChangeAsync(id, versions, async (tx, link) =>
                {
                    var profile = edit(link).Map(adjust);
                    return profile.Problem ?? await ApplyAsync(tx, actor, link, profile.Value, hash);
                });
        });
    }

    /// <summary>
    /// Deactivates a user and changes nothing else, after a request that included the deactivation was refused. The refusal is written to
    /// the audit log. It is returned only if the user was inactive already.
    /// </summary>
    public Task<Result<ProvisionedUser>> DeactivateDespiteAsync(
        Actor actor, Guid id, IReadOnlyCollection<string>? versions, Problem refused) => ChangeAsync(id, versions, async (tx, link) =>
        {
            if (!link.User.Enabled)
            {
                return refused;
            }

            var rest = AuditEvent.Of("user.updated", link.User, $"Deactivated, but the rest of the request was refused: {refused.Detail}");
            tx.Audit(actor, rest with { Reason = refused.Code });
            return await UpdateAccountAsync(tx, actor, link, new() { Enabled = false });
        });

    public async Task<Problem?> DeleteAsync(Actor actor, Guid id, IReadOnlyCollection<string>? versions) =>
        (await ChangeAsync(id, versions, async (tx, link) =>
        {
            var problem = await UserEditor.DeleteAsync(tx, actor, link.User);
            return problem ?? await SharedMailboxes.ReassignAsync(tx, actor, link.User.Email, settings.TrustContacts);
        })).Problem;

    private async Task<Result<ProvisionedUser>> CreateAsync(
        LockedTransaction tx, Actor actor, ProvisionedProfile profile, string? passwordHash)
    {
        await SharedMailboxes.YieldToUserNameAsync(tx, actor, profile.UserName, claimant: null);
        var created = await UserEditor.CreateAsync(tx, actor, await FieldsOfAsync(tx, profile, null), passwordHash);
        if ((created.Problem ?? ProvisioningLinks.CheckExternalId(profile.ExternalId)) is { } problem)
        {
            return problem.Status == 409
                ? problem with { Detail = $"{problem.Detail} If it is a local account's, an administrator can link that account." }
                : problem;
        }

        var link = new ProvisionedUser { UserId = created.Value.Id, User = created.Value, Deactivated = profile.Active == false };
        link.SharedEmail = profile.SharedEmail;
        tx.Db.ProvisionedUsers.Add(link);
        Store(tx, link, profile);
        return link;
    }

    private async Task<Problem?> ApplyAsync(
        LockedTransaction tx, Actor actor, ProvisionedUser link, ProvisionedProfile profile, Result<string?> hash)
    {
        var user = link.User;
        var reactivates = !user.Enabled && profile.Active == true;
        if (await ProvisioningLinks.IsProtectedAsync(tx.Db, user))
        {
            // The shared address may be free now, but giving it to this user would add a way to sign in.
            profile = user.Email is null && !Differs(profile.Email, link.SharedEmail) ? profile.SharingEmail() : profile;
            if (reactivates || ChangesWayIn(user, profile))
            {
                return Protected;
            }
        }

        if (reactivates && !link.Deactivated)
        {
            return DisabledHere;
        }

        var oldEmail = user.Email;
        await SharedMailboxes.YieldToUserNameAsync(tx, actor, profile.UserName, claimant: user);
        var problem = hash.Problem
            ?? ProvisioningLinks.CheckExternalId(profile.ExternalId)
            ?? await UpdateAccountAsync(tx, actor, link, await FieldsOfAsync(tx, profile, user));
        if (problem is not null)
        {
            return problem;
        }

        if (hash.Value is { } passwordHash)
        {
            await UserEditor.SetPasswordAsync(tx, actor, user, passwordHash);
            link.ModifiedAt = tx.Now;
        }

        link.SharedEmail = profile.SharedEmail;
        if ((link.ExternalId, link.Attributes) != (profile.ExternalId, profile.Attributes))
        {
            FieldChange[] externalId =
                link.ExternalId == profile.ExternalId ? [] : [FieldChange.Of("externalId", link.ExternalId, profile.ExternalId)];
            var attributes = AuditedFields.OfAttributes("provisioned", link.Attributes, profile.Attributes);
            var detail = ChangeDescription.Describe("provisioned attributes", [.. externalId, .. attributes]);
            await tx.Db.ProvisionedValues.Where(value => value.UserId == user.Id).ExecuteDeleteAsync();
            Store(tx, link, profile);
            user.ConcurrencyStamp = RowVersion.New();
            tx.Audit(actor, AuditEvent.Of("user.updated", user, detail));
        }

        return Differs(oldEmail, user.Email) ? await SharedMailboxes.ReassignAsync(tx, actor, oldEmail, settings.TrustContacts) : null;
    }

    private static async Task<Problem?> UpdateAccountAsync(LockedTransaction tx, Actor actor, ProvisionedUser link, UserChanges fields)
    {
        var user = link.User;
        var wasEnabled = link.User.Enabled;
        var oldStamp = link.User.ConcurrencyStamp;
        var problem = await UserEditor.UpdateAsync(tx, actor, user, fields);
        link.Deactivated = !user.Enabled && (wasEnabled || link.Deactivated);
        link.ModifiedAt = user.ConcurrencyStamp == oldStamp ? link.ModifiedAt : tx.Now;
        return problem;
    }

    private static bool ChangesWayIn(User user, ProvisionedProfile profile) =>
        profile.Password is not null || Differs(profile.UserName, user.UserName) || Differs(profile.Email, user.Email)
        || profile.Phone != user.PhoneNumber;

    private static bool Differs(string? one, string? other) => Names.Normalize(one ?? "") != Names.Normalize(other ?? "");

    private async Task<UserChanges> FieldsOfAsync(LockedTransaction tx, ProvisionedProfile profile, User? current) => new()
    {
        Username = profile.UserName,
        DisplayName = profile.DisplayName,
        GivenName = Names.Fitted(profile.GivenName),
        FamilyName = Names.Fitted(profile.FamilyName),
        Locale = profile.Locale ?? current?.Locale,
        Attributes = UserAttributes.Merge(current?.Attributes, profile.Enterprise),
        Email = profile.Email,
        Phone = profile.Phone,
        Enabled = profile.Active ?? current?.Enabled ?? true,
        // The provider vouches only for a contact that it has changed. An unchanged one may have been typed by the user.
        EmailConfirmed = Differs(profile.Email, current?.Email) ? settings.TrustContacts : default(Optional<bool>),
        PhoneConfirmed = profile.Phone != current?.PhoneNumber ? await IsTrustedAsync(tx, profile.Phone) : default(Optional<bool>),
    };

    /// <summary>If two accounts confirmed one number, neither could use it, so it stays confirmed only for the first.</summary>
    private async Task<bool> IsTrustedAsync(LockedTransaction tx, string? phone) =>
        settings.TrustContacts && phone is not null
        && !await tx.Db.Users.AnyAsync(other => other.PhoneNumber == phone && other.PhoneNumberConfirmed);

    private static void Store(LockedTransaction tx, ProvisionedUser link, ProvisionedProfile profile)
    {
        link.ExternalId = profile.ExternalId;
        link.Attributes = profile.Attributes;
        link.ModifiedAt = tx.Now;
        foreach (var value in profile.Values)
        {
            value.UserId = link.UserId;
            tx.Db.ProvisionedValues.Add(value);
        }
    }

    private async Task<Result<string?>> HashAsync(string? password, User user) =>
        password is null ? default(string) : (await passwords.HashAsync("password", password, user)).Map<string?>(hash => hash);

    private static Task<ProvisionedUser?> FindAsync(IQueryable<ProvisionedUser> links, Guid id) =>
        links.WithAccounts().SingleOrDefaultAsync(link => link.UserId == id);

    private Task<Result<ProvisionedUser>> ChangeAsync(
        Guid id, IReadOnlyCollection<string>? versions, Func<LockedTransaction, ProvisionedUser, Task<Problem?>> change) =>
        database.WriteLockedOrRollBackAsync<ProvisionedUser>(async tx =>
        {
            if (await FindAsync(tx.Db.ProvisionedUsers.AsTracking(), id) is not { } link)
            {
                return NotFound;
            }

            var problem = RowVersion.Check(link.User.ConcurrencyStamp, versions) ?? await change(tx, link);
            return problem is null ? link : problem;
        });
}
