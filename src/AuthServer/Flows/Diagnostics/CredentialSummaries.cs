using AuthServer.Accounts.Connectors;
using AuthServer.Accounts.Credentials.Codes;
using AuthServer.Accounts.Credentials.Passkeys;
using AuthServer.Accounts.Users;
using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Messaging;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Diagnostics;

/// <summary>All that one user can sign in with.</summary>
internal sealed record CredentialSummary
{
    public bool HasPassword { get; init; }

    public bool HasExternalPassword { get; init; }

    public bool HasExternalProfile { get; init; }

    /// <summary>Each is a second factor.</summary>
    public int Passkeys { get; init; }

    /// <summary>Those of them that verify their user, and so can also begin a sign-in.</summary>
    public int SignInPasskeys { get; init; }

    public int RecoveryCodes { get; init; }

    /// <summary>The confirmed contacts to which a sign-in code can be sent.</summary>
    public string[] CodeRecipients { get; init; } = [];

    /// <summary>The providers that are linked to the user, and enabled.</summary>
    public List<string> UsableProviders { get; init; } = [];

    public bool IsInvitable { get; init; }

    /// <summary>The last one, while the user has not accepted it.</summary>
    public WaitingInvitation? Invitation { get; init; }
}

/// <param name="MayBeVoid">Whether the account has been changed since. Some changes void the link.</param>
internal sealed record WaitingInvitation(DateTimeOffset IssuedAt, bool MayBeVoid)
{
    public DateTimeOffset ExpiresAt => IssuedAt.AddDays(Invitations.Days);
}

internal sealed class CredentialSummaries(Database database, Invitations invitations, RelyingParty relyingParty, Outbox outbox)
{
    private const string Invited = "user.invited";
    private const string Accepted = "user.invitation_accepted";

    private static readonly string[] CanVoid = ["user.updated", "user.password_changed", "session.ended"];

    public async Task<Result<CredentialSummary>> ReadAsync(Actor actor, Guid userId)
    {
        if (actor.Lacks(Permission.UsersRead) is { } lacking)
        {
            return lacking;
        }

        if (await database.FindUserAsync(userId) is not { } user)
        {
            return UserEditor.NotFound;
        }

        var isInvitable = await invitations.CanInviteAsync(userId);
        var recipients = await FindCodeRecipientsAsync(user);
        return await database.ReadAsync(async db => new CredentialSummary
        {
            HasPassword = user.PasswordHash is not null,
            HasExternalPassword = user.HasExternalPassword(),
            HasExternalProfile = user.HasExternalProfile(),
            Passkeys = await db.Passkeys.CountAsync(passkey => passkey.UserId == userId),
            SignInPasskeys = relyingParty.IsOn ? await db.Passkeys.CountAsync(key => key.UserId == userId && key.VerifiesUser) : 0,
            RecoveryCodes = await db.RecoveryCodes.CountAsync(code => code.UserId == userId),
            CodeRecipients = recipients,
            UsableProviders = await db.EnabledProvidersOf(userId).Select(provider => provider.Id).ToListAsync(),
            IsInvitable = isInvitable,
            Invitation = isInvitable ? await FindInvitationAsync(db, userId) : null,
        });
    }

    /// <summary>An invitation is sealed into its link and not stored, so only the audit log knows of it.</summary>
    private static async Task<WaitingInvitation?> FindInvitationAsync(AuthDbContext db, Guid userId)
    {
        var entries = db.AuditEntries.Where(entry => entry.UserId == userId);
        var last = await entries.Where(entry => entry.Kind == Invited || entry.Kind == Accepted)
            .OrderByDescending(entry => entry.Id)
            .FirstOrDefaultAsync();
        return last is { Kind: Invited }
            ? new(last.Time, await entries.AnyAsync(entry => entry.Id > last.Id && CanVoid.Contains(entry.Kind)))
            : null;
    }

    private async Task<string[]> FindCodeRecipientsAsync(User user)
    {
        List<string> recipients = [];
        foreach (var contact in Contact.Of(user).Where(contact => outbox.CanSend(contact.Medium)))
        {
            if ((await contact.FindOwnerAsync(database))?.Id == user.Id)
            {
                recipients.Add(contact.SpelledBy(user));
            }
        }

        return [.. recipients];
    }
}
