using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;
using AuthServer.Access.Sessions;
using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Languages;
using AuthServer.Mechanisms.Messaging;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Mechanisms.Templates;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.SignIn;

/// <param name="Link">Null when it was sent, so that only the owner of the address has it.</param>
internal sealed record InvitationView(bool Sent, string? Link, DateTimeOffset ExpiresAt);

/// <summary>
/// Lets someone who has no way to sign in choose one. The link is sealed and names the user's security stamp, so nothing is
/// stored, and whatever changes the stamp voids it: its use, a newer invitation, a password, being disabled.
/// </summary>
internal sealed class Invitations(
    Database database, MasterKey masterKey, UserAdministration users, SignInMethods signInMethods, Outbox outbox, Issuer issuer,
    MessageWriter writer, SupportedLanguages languages, TimeProvider clock) : IInvitedAccounts
{
    public const string Purpose = "invitation";
    public const int Days = 7;

    public static readonly Problem Invalid =
        new(400, "token_invalid", "This invitation has expired or was used. If you have accepted it, sign in. If not, ask for a new one.");

    /// <summary>The enabled users who have an address and neither a password nor anything in its place.</summary>
    public Task<List<Guid>> FindWaitingAsync() => database.ReadAsync(db => db.LocalUsers()
        .Where(user => user.Enabled && user.Email != null && user.PasswordHash == null)
        .Where(user => !user.HasPasskey && !user.TwoFactorEnabled)
        .Where(user => !db.ExternalIdentities.Any(link =>
            link.UserId == user.Id && db.Providers.Any(row => row.Id == link.Source && row.Enabled)))
        .OrderBy(user => user.NormalizedUserName)
        .Select(user => user.Id)
        .ToListAsync());

    public async Task<bool> CanInviteAsync(Guid userId) =>
        await database.FindUserAsync(userId) is { } user && await database.ReadAsync(db => CheckAsync(db, user)) is null;

    public async Task<Result<InvitationView>> InviteAsync(Actor actor, Guid userId)
    {
        InvitationView? view = null;
        var invited = await users.ControlAsync(actor, userId, async (tx, user) =>
        {
            if ((UserAdministration.NotOwn(actor, userId, "ways to sign in") ?? await CheckAsync(tx.Db, user)) is { } problem)
            {
                return problem;
            }

            user.SecurityStamp = User.NewSecurityStamp();
            tx.Audit(actor, AuditEvent.Of("user.invited", user));
            view = Issue(tx, actor, user);
            return null;
        });
        return invited.Problem is { } refused ? refused : view!;
    }

    public async Task<Result<User>> OpenAsync(string? token) =>
        Read(token) is { } invitation && await database.FindUserAsync(invitation.UserId) is { } user
        && await database.ReadAsync(db => IsGoodForAsync(db, invitation, user))
            ? user
            : Invalid;

    public async Task<Result<User>> AcceptAsync(string? token, RequestSource source, AddCredential addCredential) =>
        Read(token) is not { } invitation ? Invalid : await database.WriteLockedOrRollBackAsync<User>(async tx =>
        {
            if (await UserEditor.LoadAsync(tx, invitation.UserId) is not { } user || !await IsGoodForAsync(tx.Db, invitation, user))
            {
                return Invalid;
            }

            return await SetUpAsync(tx, Actor.Of(user, source), user, invitation.WasSent, addCredential) is { } problem ? problem : user;
        });

    /// <summary>Gives an invited user their first credential. After a problem, roll the transaction back.</summary>
    public static async Task<Problem?> SetUpAsync(LockedTransaction tx, Actor actor, User user, bool wasSent, AddCredential addCredential)
    {
        var confirmed = new UserChanges { EmailConfirmed = user.EmailConfirmed || wasSent, PasswordExpiresAt = null };
        if ((await UserEditor.UpdateAsync(tx, actor, user, confirmed) ?? await addCredential(tx, actor, user)) is { } problem)
        {
            return problem;
        }

        // Someone else may still be signed in, as through a provider that has been deleted.
        await UserEditor.SignOutEverywhereAsync(tx, user, EndReason.Revoked);
        tx.Audit(actor, AuditEvent.Of("user.invitation_accepted", user));
        return null;
    }

    /// <summary>An invitation must not bypass the credentials of an account that is already in use.</summary>
    public async Task<Problem?> CheckAsync(AuthDbContext db, User user) =>
        AccountState.Check(user, clock.GetUtcNow()) is { } unusable ? Problem.Conflict(unusable.Detail)
        : await signInMethods.CountAsync(db, user) > 0
            ? Problem.Conflict("This user has a way to sign in already, and needs no invitation.")
        : MfaPolicy.HasSecondFactor(user) ? Problem.Conflict("This user has a second factor. Remove it first, or set a password.")
        : null;

    private static string DigestOfRights(User user) =>
        Convert.ToBase64String(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(new { Rights = Rights.Of(user), user.Attributes })));

    private Invitation? Read(string? token) =>
        (masterKey.OpenValue<Invitation>(Purpose, token) ?? ReadFormer(token)) is { } invitation
        && invitation.ExpiresAt > clock.GetUtcNow()
            ? invitation
            : null;

    private Invitation? ReadFormer(string? token) =>
        masterKey.OpenValueWithPreviousKey<Invitation>(Purpose, token) is var (invitation, replacedAt)
        && invitation.ExpiresAt <= replacedAt.AddDays(Days)
            ? invitation with { KeyReplacedAt = replacedAt }
            : null;

    private async Task<bool> IsGoodForAsync(AuthDbContext db, Invitation invitation, User user) =>
        (invitation.Stamp, invitation.Email) == (user.SecurityStamp, user.NormalizedEmail)
        && (invitation.Rights is null || invitation.Rights == DigestOfRights(user))
        && !(invitation.ExcludesManagers && await OrganizationManagers.IncludeAsync(db, user))
        && (invitation.KeyReplacedAt is null || user.CreatedAt <= invitation.KeyReplacedAt)
        && await CheckAsync(db, user) is null;

    private InvitationView Issue(Transaction tx, Actor inviter, User user)
    {
        var isSent = user.Email is not null && outbox.CanSend(Medium.Email);
        var expiresAt = tx.Now.AddDays(Days);

        // Against privilege escalation: an inviter who is shown the link could keep it until the user holds more than they do.
        var rights = isSent || inviter.Rights.Holds(Permission.All) ? null : DigestOfRights(user);
        var invitation = new Invitation(user.Id, user.SecurityStamp!, user.NormalizedEmail, isSent, expiresAt, rights)
        {
            ExcludesManagers = !isSent && !inviter.Rights.Holds(Permission.OrganizationsWrite),
        };
        var link = issuer.AddressOf($"/invitation?token={masterKey.SealValue(Purpose, invitation)}");
        if (!isSent)
        {
            return new InvitationView(Sent: false, link, expiresAt);
        }

        var letter = new MessageContent("invitation", user.Email!, user, languages.For(user, RequestSource.Local), new()
        {
            ["link"] = link,
            ["days"] = Days,
        });
        outbox.Post(tx, Medium.Email, writer.Write(Medium.Email, letter), secretUntil: expiresAt);
        return new InvitationView(Sent: true, Link: null, expiresAt);
    }

    /// <param name="Rights">A digest of what the user held, where a change of that voids the link.</param>
    private sealed record Invitation(Guid UserId, string Stamp, string? Email, bool WasSent, DateTimeOffset ExpiresAt, string? Rights)
    {
        /// <summary>Whether the link is void while the user manages an organization, which its holder could otherwise take over.</summary>
        public bool ExcludesManagers { get; init; }

        /// <summary>Set when it is sealed under a former master key, which invites nobody who came later.</summary>
        [JsonIgnore]
        public DateTimeOffset? KeyReplacedAt { get; init; }
    }
}
