using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Accounts.Users;

/// <summary>A user's contacts before a change. The notice of the change goes there, since the new address may be a thief's.</summary>
internal sealed record PreviousContacts(string? ConfirmedEmail, string? Phone)
{
    public static PreviousContacts Of(User user) => new(SecurityNotice.AddressOf(user), user.PhoneNumber);

    public IEnumerable<SecurityNotice> NoticesOfChange(Actor actor, User user)
    {
        // This is the same comparison that decides whether an address stays confirmed. With another, a look-alike address could silence all
        // later notices.
        if (!string.Equals(user.Email, ConfirmedEmail, StringComparison.OrdinalIgnoreCase))
        {
            yield return new(NoticeKind.Email, user, actor) { To = ConfirmedEmail };
        }

        if (user.PhoneNumber != Phone)
        {
            yield return new(NoticeKind.Phone, user, actor) { To = ConfirmedEmail };
        }
    }
}
