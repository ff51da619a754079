using AuthServer.Access.Sessions;
using AuthServer.Accounts.External.Ldap;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.External;

/// <summary>Keeps the local records of the directory's users. A record belongs to an entry's id, never to its name.</summary>
/// <param name="directory">Null when the settings name none. Its former users then cannot get in.</param>
internal sealed partial class DirectoryAccounts(
    Database database, DirectoryIdCheck ids, MappingWarnings warnings, ILogger<DirectoryAccounts> logger, LdapDirectory? directory = null)
{
    private static readonly Problem Removed = AccountState.Disabled with { Detail = "This account is no longer in the directory." };

    /// <inheritdoc cref="LdapDirectory.UserNameIn"/>
    public string? UserNameIn(string typedName) => directory?.UserNameIn(typedName);

    /// <summary>Null unless the password is right. The record is created or brought up to date if the user may sign in.</summary>
    public async Task<VerificationResult?> SignInAsync(string typedName, string password)
    {
        if (directory is null || await directory.SignInAsync(typedName, password) is not { } entry)
        {
            return null;
        }

        if (entry.Refusal is { } refusal)
        {
            return new(await database.ReadAsync(db => RecordOf(db, entry).SingleOrDefaultAsync()), IsRight: true, refusal);
        }

        return await CopyAsync(entry, mayCreate: true) is { } user ? new(user, IsRight: true) : null;
    }

    public async Task<VerificationResult> ConfirmAsync(User user, string password)
    {
        var id = await database.FindDirectoryIdAsync(user);
        var entry = directory is null || id is null ? null : await directory.ConfirmAsync(id, password);
        return new(user, IsRight: entry is not null, entry?.Refusal);
    }

    /// <summary>
    /// Call before a session is given anything new. A directory user comes back with the rights of this moment, or is
    /// signed out everywhere if the entry is gone or could not sign in. A local user comes back as is.
    /// </summary>
    public async Task<Result<User>> RecheckAsync(User user)
    {
        if (!user.InDirectory)
        {
            return user;
        }

        var id = await database.FindDirectoryIdAsync(user);
        var entry = directory is null || id is null ? null : await directory.FindAsync(id);
        if (entry is { Refusal: null })
        {
            return await CopyAsync(entry, mayCreate: false) is { } current ? current : AccountState.Disabled;
        }

        await ids.RequireUnchangedAsync();
        var refusal = entry?.Refusal ?? Removed;
        await ChangeAsync(user.Id, async (tx, refused) =>
        {
            tx.Audit(DirectoryRules.Actor, AuditEvent.Of("session.ended", refused, refusal.Detail));
            await UserEditor.SignOutEverywhereAsync(tx, refused, EndReason.AccountDisabled);
            return null;
        });
        return refusal;
    }

    private async Task<User?> CopyAsync(DirectoryUser entry, bool mayCreate)
    {
        var known = await database.ReadAsync(db => RecordOf(db, entry).SingleOrDefaultAsync());
        if (known is not null && IsCurrent(known, await database.ReadAsync(db => FieldsOfAsync(db, entry, known))))
        {
            return known;
        }

        await ids.RequireUnchangedAsync();
        await ReleaseNamesAsync(entry);
        var copied = await database.WriteLockedOrRollBackAsync(tx => WriteAsync(tx, entry, mayCreate));
        if (copied.Problem is { } problem)
        {
            LogUnusable(entry.Id, problem.Detail);
            return null;
        }

        return copied.Value;
    }

    private async Task<Result<User>> WriteAsync(LockedTransaction tx, DirectoryUser entry, bool mayCreate)
    {
        await ids.ClaimAsync(tx);
        var user = await RecordOf(tx.Db, entry).AsTracking().SingleOrDefaultAsync();
        var fields = await FieldsOfAsync(tx.Db, entry, user);
        if (user is not null)
        {
            return await UserEditor.UpdateAsync(tx, DirectoryRules.Actor, user, fields) is { } problem ? problem : user;
        }

        // A name that a local account has is a conflict here, so that account is never taken over.
        var created = mayCreate ? await UserEditor.CreateAsync(tx, DirectoryRules.Actor, fields, passwordHash: null) : UserEditor.NotFound;
        if (created.Problem is null)
        {
            created.Value.InDirectory = true;
            tx.Db.ExternalIdentities.Add(
                new() { Source = ExternalIdentity.Directory, Subject = entry.Id, UserId = created.Value.Id, CreatedAt = tx.Now });
        }

        return created;
    }

    /// <summary>The record of an entry that was renamed or deleted may still hold a name that is now this entry's.</summary>
    private async Task ReleaseNamesAsync(DirectoryUser entry)
    {
        var username = Names.Normalize(entry.Name);
        foreach (var name in new[] { entry.Name, entry.Email }.OfType<string>().Select(Names.Normalize).Distinct())
        {
            if (await database.FindUserAsync(name) is not { InDirectory: true } holder
                || await database.FindDirectoryIdAsync(holder) is not { } holderId || holderId == entry.Id)
            {
                continue;
            }

            // Users can often edit their own address, so an address never stands in the way of a user name.
            var rightful = await directory!.FindAsync(holderId) is { } other
                && (Names.Normalize(other.Name) == name || (name != username && Names.Normalize(other.Email ?? "") == name));
            if (!rightful)
            {
                await ChangeAsync(holder.Id, (tx, stale) => UserEditor.UpdateAsync(tx, DirectoryRules.Actor, stale, new()
                {
                    Username = stale.NormalizedUserName == name ? $"former-{stale.Id}" : stale.UserName!,
                    Email = stale.NormalizedEmail == name ? null : stale.Email,
                }));
            }
        }
    }

    /// <summary>An address that is malformed or somebody else's is left out, and so is a role that does not exist.</summary>
    private async Task<UserChanges> FieldsOfAsync(AuthDbContext db, DirectoryUser entry, User? known)
    {
        var email = Names.Normalize(entry.Email ?? "");
        var ownId = known?.Id ?? Guid.Empty;
        var emailIsFree = UserFields.IsEmail(entry.Email?.Trim() ?? "")
            && !await db.SignInNames.AnyAsync(taken => taken.Name == email && taken.UserId != ownId);
        var roles = await db.Roles.NamedAsync(entry.Roles);
        warnings.CheckRoles(entry.Roles, roles);
        return new UserChanges
        {
            Username = entry.Name.Trim(),
            Email = emailIsFree ? entry.Email!.Trim() : null,
            DisplayName = Names.Fitted(entry.DisplayName),
            GivenName = Names.Fitted(entry.GivenName),
            FamilyName = Names.Fitted(entry.FamilyName),
            Locale = entry.Locale ?? known?.Locale,
            Attributes = UserAttributes.Merge(known?.Attributes, entry.Attributes),
            Tier = entry.Tier,
            Roles = Rights.Of(entry.Tier, roles).Roles,
        };
    }

    private static bool IsCurrent(User user, UserChanges fields) =>
        (user.UserName, user.Email, user.DisplayName, user.Tier)
            == (fields.Username.Value, fields.Email.Value, fields.DisplayName.Value, fields.Tier.Value)
        && (user.GivenName, user.FamilyName, user.Locale) == (fields.GivenName.Value, fields.FamilyName.Value, fields.Locale.Value)
        && user.Attributes == UserAttributes.Store(fields.Attributes.Value).Value
        && Rights.Of(user).Roles.SequenceEqual(fields.Roles.Value);

    private static IQueryable<User> RecordOf(AuthDbContext db, DirectoryUser entry) => db.KnownAs(ExternalIdentity.Directory, entry.Id);

    private Task<Problem?> ChangeAsync(Guid id, Func<LockedTransaction, User, Task<Problem?>> change) =>
        database.WriteLockedOrRollBackAsync(async tx => await UserEditor.LoadAsync(tx, id) is { } user ? await change(tx, user) : null);

    [LoggerMessage(LogLevel.Warning, "The directory entry {Id} was refused, because it cannot have a local record: {Cause}")]
    private partial void LogUnusable(string id, string cause);
}
