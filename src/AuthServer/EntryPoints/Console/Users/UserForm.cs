using AuthServer.Accounts.Users;
using AuthServer.EntryPoints.Console.Parts;

namespace AuthServer.EntryPoints.Console.Users;

/// <summary>A user's fields as they were typed.</summary>
internal sealed class UserForm
{
    public string? Username { get; set; }

    public string? DisplayName { get; set; }

    public string? GivenName { get; set; }

    public string? FamilyName { get; set; }

    public string? Locale { get; set; }

    public FormRows Attributes { get; set; } = FormRows.None;

    public string? Email { get; set; }

    public bool EmailConfirmed { get; set; }

    public string? Phone { get; set; }

    public bool PhoneConfirmed { get; set; }

    public int Tier { get; set; }

    public string?[] Roles { get; set; } = [];

    public string? ExpiresAt { get; set; }

    public string? PasswordExpiresAt { get; set; }

    public static UserForm Of(UserView user) => new()
    {
        Username = user.Username,
        DisplayName = user.DisplayName,
        GivenName = user.GivenName,
        FamilyName = user.FamilyName,
        Locale = user.Locale,
        Attributes = AttributeRows.Of(user.Attributes),
        Email = user.Email,
        EmailConfirmed = user.EmailConfirmed,
        Phone = user.Phone,
        PhoneConfirmed = user.PhoneConfirmed,
        Tier = user.Tier,
        Roles = user.Roles,
        ExpiresAt = FormText.Of(user.ExpiresAt),
        PasswordExpiresAt = FormText.Of(user.PasswordExpiresAt),
    };

    /// <summary>Whether a contact was saved as unconfirmed although its box was ticked.</summary>
    public bool LostConfirmationIn(UserView saved) =>
        (EmailConfirmed && saved is { Email: not null, EmailConfirmed: false })
        || (PhoneConfirmed && saved is { Phone: not null, PhoneConfirmed: false });

    /// <param name="current">Null for a new user.</param>
    public Result<NewUser> Read(UserView? current)
    {
        var expiry = FormText.Time("expiresAt", ExpiresAt, current?.ExpiresAt);
        var passwordExpiry = FormText.Time("passwordExpiresAt", PasswordExpiresAt, current?.PasswordExpiresAt);
        var attributes = AttributeRows.Read(Attributes, current?.Attributes);
        if ((expiry.Problem ?? passwordExpiry.Problem ?? attributes.Problem) is { } problem)
        {
            return problem;
        }

        return new NewUser
        {
            Username = Username ?? "",
            DisplayName = DisplayName,
            GivenName = GivenName,
            FamilyName = FamilyName,
            Locale = Locale,
            Attributes = attributes.Value,
            Email = Email,
            Phone = Phone,
            // A box that was left as it was confirms nothing, so a new address does not inherit the old one's confirmation.
            EmailConfirmed = EmailConfirmed == current?.EmailConfirmed ? default(Optional<bool>) : EmailConfirmed,
            PhoneConfirmed = PhoneConfirmed == current?.PhoneConfirmed ? default(Optional<bool>) : PhoneConfirmed,
            Tier = Tier,
            Roles = FormText.Items(Roles),
            ExpiresAt = expiry.Value,
            PasswordExpiresAt = passwordExpiry.Value,
        };
    }
}
