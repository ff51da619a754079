using AuthServer.Accounts.Credentials.Codes;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Languages;
using AuthServer.Mechanisms.Messaging;
using AuthServer.Mechanisms.Templates;
using AuthServer.Organizations.Members;
using AuthServer.Storage;

namespace AuthServer.Organizations.Invitations;

/// <summary>
/// Mails an invitation. Customers choose its recipient and some of its words, so both are limited. It never looks for the recipient's
/// account, and is therefore written in the inviter's language.
/// </summary>
internal sealed class InvitationMail(Outbox outbox, MessageWriter writer, SupportedLanguages languages, OneTimeCodes codes)
{
    // These count within OneTimeCodes.Window. The first is lower than the second, so that one organization cannot block the others.
    public const int MaxPerRecipientAndOrganization = 5;
    public const int MaxPerRecipient = 20;
    public const int MaxPerOrganization = 100;

    private const int MaxNameLength = 64;

    public bool CanSend => outbox.CanSend(Medium.Email);

    /// <summary>After a problem, roll the transaction back.</summary>
    public async Task<Problem?> PostAsync(Transaction tx, OrganizationAccess access, OrganizationInvitation invitation, string link)
    {
        var recipient = invitation.NormalizedEmail;
        var limited = await CountAsync(tx, $"{access.Id} {recipient}", MaxPerRecipientAndOrganization, "to this address")
            ?? await CountAsync(tx, recipient, MaxPerRecipient, "to this address")
            ?? (access.Member is null ? null : await CountAsync(tx, $"{access.Id}", MaxPerOrganization, "for this organization"));
        if (limited is not null)
        {
            return limited;
        }

        // The server's administrators are not named to customers.
        var inviter = access is { Member: not null, Actor.UserId: { } id } ? await tx.Db.FindUserAsync(id) : null;
        var language = languages.For(inviter, access.Actor.Source);
        var letter = new MessageContent("organization-invitation", invitation.Email, User: null, language, new()
        {
            ["organization"] = Plain(access.Organization.Name),
            ["inviter"] = inviter is null ? null : Plain(inviter.DisplayName ?? inviter.UserName!),
            ["link"] = link,
            ["days"] = (invitation.ExpiresAt - invitation.CreatedAt).Days,
        });
        outbox.Post(tx, Medium.Email, writer.Write(Medium.Email, letter), secretUntil: invitation.ExpiresAt);
        return null;
    }

    /// <summary>A name is too short to hold a message, cannot start a line, and cannot reverse the text that follows it.</summary>
    private static string Plain(string name) =>
        Names.Printable(string.Concat(name.EnumerateRunes().Where(rune => !UserFields.IsInvisible(rune))), MaxNameLength);

    /// <summary>Counted like codes, so that a limit holds across nodes, but under keys that leave a person's own codes alone.</summary>
    private async Task<Problem?> CountAsync(Transaction tx, string key, int max, string whose) =>
        (await codes.ReserveAsync(tx, new(Medium.Email, $"invitation {key}"), CodePurpose.Confirmation, max)).Problem is { } limited
            ? limited with { Detail = $"Too many invitations were mailed {whose} within an hour. Wait as long as Retry-After says." }
            : null;
}
