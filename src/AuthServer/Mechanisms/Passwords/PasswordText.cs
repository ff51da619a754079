using System.Text;

namespace AuthServer.Mechanisms.Passwords;

internal static class PasswordText
{
    private const int MaxLength = 4096;

    /// <summary>NFKC, so that a password is the same from every keyboard (NIST SP 800-63B).</summary>
    public static string Normalize(string password)
    {
        // A long run of accents takes quadratic time, and no password that long is ever accepted.
        if (Ascii.IsValid(password) || password.Length > MaxLength)
        {
            return password;
        }

        // Normalize throws on lone surrogates and on U+FFFE. Encoding to UTF-8 and back replaces the lone surrogates.
        var wellFormed = Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(password)).Replace('\uFFFE', '\uFFFD');
        return wellFormed.Normalize(NormalizationForm.FormKC);
    }
}
