namespace AuthServer.Mechanisms.Passwords;

/// <summary>What a new password must be: long enough and not easy to guess. There are no composition rules.</summary>
internal sealed class PasswordPolicy(PasswordSettings settings)
{
    /// <param name="context">What an attacker knows of the account, such as its name and e-mail address.</param>
    /// <returns>Null, or the reason for refusing the password.</returns>
    public string? Check(string password, params string?[] context)
    {
        var normal = PasswordText.Normalize(password);
        var length = normal.EnumerateRunes().Count();
        return length < settings.MinLength ? $"The password must have at least {settings.MinLength} characters."
            : length > settings.MaxLength ? $"The password must have at most {settings.MaxLength} characters."
            : PasswordStrength.Weakness(normal, context) is { } weakness ? $"{weakness} Try a few unrelated words."
            : null;
    }
}
