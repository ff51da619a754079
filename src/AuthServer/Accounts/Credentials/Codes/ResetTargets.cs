using AuthServer.Mechanisms.Messaging;
using AuthServer.Mechanisms.Settings;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Credentials.Codes;

/// <summary>What a reset does for whoever proves to hold a contact.</summary>
internal enum ResetEffect
{
    NewPassword,

    /// <summary>The account was registered with the address, and has nothing else to it. It goes to the address's owner alone.</summary>
    StateCookie,

    /// <summary>The account may be somebody else's, who mistyped or squats. It only loses the address, to a new one.</summary>
    NewAccount,
}

/// <summary>What a reset would do that someone who only wants a new password does not expect.</summary>
internal enum ResetWarning
{
    NewAccount,
    RemovesPhone,
}

/// <summary>Its properties describe the account as it was before the reset.</summary>
internal sealed record ResetTarget(User User, ResetEffect Effect)
{
    public ResetWarning? Warning { get; } = Effect switch
    {
        ResetEffect.NewAccount => ResetWarning.NewAccount,
        ResetEffect.StateCookie when User.PhoneNumber is not null => ResetWarning.RemovesPhone,
        _ => null,
    };

    public bool IsFirstPassword { get; } = User.PasswordHash is null;

    /// <summary>Set when nothing was changed, because the user has yet to see the <see cref="Warning"/>.</summary>
    public bool IsHeldBack { get; init; }
}

/// <summary>Finds the account that a reset is about. An unconfirmed address counts only if a user gave it themselves.</summary>
internal sealed class ResetTargets(Database database, LiveSettings live)
{
    public async Task<ResetTarget?> FindAsync(Contact contact)
    {
        var user = await contact.FindOwnerAsync(database);
        if (user is null && contact.Medium == Medium.Email)
        {
            user = await database.ReadAsync(db =>
                contact.Holders(db, confirmed: false).Include(holder => holder.Roles).OrderBy(holder => holder.Id).FirstOrDefaultAsync());
        }

        return user is not null && await database.ReadAsync(db => EffectOnAsync(db, user, contact)) is { } effect
            ? new(user, effect)
            : null;
    }

    public async Task<ResetEffect?> EffectOnAsync(AuthDbContext db, User user, Contact contact)
    {
        if (contact.IsConfirmedBy(user))
        {
            return ResetEffect.NewPassword;
        }

        var isOwnWord = contact.Medium == Medium.Email && user.EmailSource != EmailSource.Administration && !user.InDirectory;
        if (!isOwnWord || !Contact.Of(user).Contains(contact) || await db.ProvisionedUsers.AnyAsync(link => link.UserId == user.Id))
        {
            return null;
        }

        var settings = live.Current;
        var hasOtherProof = MfaPolicy.HasSecondFactor(user) || user.PhoneNumberConfirmed
            || await db.ExternalIdentities.AnyAsync(link => link.UserId == user.Id);
        var wasGivenMore = user.Roles.Count > 0 || user.Tier < settings.RegistrationTier;
        if (user.EmailSource == EmailSource.SignUp && !hasOtherProof && !wasGivenMore)
        {
            return ResetEffect.StateCookie;
        }

        // An account that is named by the address cannot give it up.
        var isItsName = EmailNormalization.Canonical(user.NormalizedUserName!) == contact.Address;
        return settings.RegistrationEnabled && !isItsName ? ResetEffect.NewAccount : null;
    }
}
