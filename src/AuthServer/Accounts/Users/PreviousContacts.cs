using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Accounts.Users;

/// <summary>How a user could be reached before a change. The notice of it goes there, since the new address may be a thief's.</summary>
internal sealed record PreviousContacts(string? ConfirmedEmail, string? Phone)
{
    public static PreviousContacts Of(User user) => new(SecurityNotice.AddressOf(user), user.PhoneNumber);

    public IEnumerable<SecurityNotice> NoticesOfChange(Actor actor, User user)
    {
        // The very test by which an address loses its confirmation. Any other would let a look-alike silence all later notices.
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
