using System.Text.Json.Serialization;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Messaging;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Credentials.Codes;

/// <summary>An e-mail address or a phone number. Two spellings of one are equal.</summary>
/// <param name="Address">The canonical spelling.</param>
internal sealed record Contact(Medium Medium, string Address)
{
    public static Problem Unreadable { get; } = Problem.Invalid("recipient", "Give an e-mail address or a phone number.");

    /// <summary>The spellings in which an account may have stored it, with the typed one first.</summary>
    [JsonInclude]
    private List<string> Spellings { get; init; } = [Address];

    public static Contact? Parse(string? text)
    {
        if (string.IsNullOrWhiteSpace(text))
        {
            return null;
        }

        var normalized = Names.Normalize(text);
        if (normalized.Contains('@'))
        {
            return UserFields.IsEmail(normalized) ? OfEmail(normalized) : null;
        }

        return OfPhone(text);
    }

    public static IEnumerable<Contact> Of(User user) => Of(user.NormalizedEmail, user.PhoneNumber);

    /// <summary>The new contacts that still need to be confirmed. They cannot yet be used to sign in or to reset a password.</summary>
    public static IEnumerable<Contact> PendingOf(User user) =>
        Of(user.PendingEmail is { } email ? Names.Normalize(email) : null, user.PendingPhoneNumber).Except(Of(user));

    public bool Equals(Contact? other) => Medium == other?.Medium && Address == other.Address;

    public override int GetHashCode() => HashCode.Combine(Medium, Address);

    /// <summary>The contact as the account has stored it. Messages go there, and never to a look-alike that somebody typed.</summary>
    public string SpelledBy(User user)
    {
        var (email, phone) = IsPendingFor(user) ? (user.PendingEmail, user.PendingPhoneNumber) : (user.Email, user.PhoneNumber);
        return Medium == Medium.Email ? email! : phone!;
    }

    public bool IsPendingFor(User user) => PendingOf(user).Contains(this);

    public bool IsConfirmedBy(User user) =>
        Of(user).Contains(this) && (Medium == Medium.Email ? user.EmailConfirmed : user.PhoneNumberConfirmed);

    public IQueryable<User> Holders(AuthDbContext db, bool confirmed)
    {
        var spellings = Spellings;
        return Medium == Medium.Email
            ? db.Users.Where(user => spellings.Contains(user.NormalizedEmail!) && user.EmailConfirmed == confirmed)
            : db.Users.Where(user => spellings.Contains(user.PhoneNumber!) && user.PhoneNumberConfirmed == confirmed);
    }

    /// <summary>
    /// The account that a code sent to this contact may sign in to. A number that two accounts have confirmed belongs to neither.
    /// </summary>
    public async Task<User?> FindOwnerAsync(Database database)
    {
        var holders = await database.ReadAsync(db => Holders(db, confirmed: true)
            .OrderBy(user => user.Id)
            .Select(user => new { user.Id, user.NormalizedEmail, user.PhoneNumber })
            .Take(2 * Spellings.Count)
            .ToListAsync());

        // Release 1.0.0 let two accounts store different spellings of one contact. Each spelling still leads to its own account.
        var closest = holders.GroupBy(holder => Spellings.IndexOf(Medium == Medium.Email ? holder.NormalizedEmail! : holder.PhoneNumber!))
            .MinBy(alike => alike.Key)?.ToList();
        return closest is [var only] && await database.FindUserAsync(only.Id) is { } owner && !owner.HasExternalPassword() ? owner : null;
    }

    private static IEnumerable<Contact> Of(string? normalizedEmail, string? number)
    {
        if (normalizedEmail is not null)
        {
            yield return OfEmail(normalizedEmail);
        }

        if (number is not null && OfPhone(number) is { } phone)
        {
            yield return phone;
        }
    }

    private static Contact OfEmail(string normalized) =>
        new(Medium.Email, EmailNormalization.Canonical(normalized)) { Spellings = [.. EmailNormalization.All(normalized)] };

    private static Contact? OfPhone(string text) =>
        PhoneNormalization.Canonical(text) is { } number ? new(Medium.Sms, number) { Spellings = [.. PhoneNormalization.All(text)] } : null;
}
