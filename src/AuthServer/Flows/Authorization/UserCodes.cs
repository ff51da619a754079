using System.Security.Cryptography;
using System.Text;
using AuthServer.Storage;

namespace AuthServer.Flows.Authorization;

/// <summary>
/// The code that a device shows (RFC 8628 section 6.1): eight of twenty consonants, which spell no word and look like no digit.
/// </summary>
internal static class UserCodes
{
    private const string Alphabet = "BCDFGHJKLMNPQRSTVWXZ";
    private const int Length = 8;

    public static string New() => RandomNumberGenerator.GetString(Alphabet, Length);

    public static string Show(string code) => $"{code[..4]}-{code[4..]}";

    /// <summary>The hash has a key. With a plain hash, anyone who reads the database could try every code.</summary>
    public static byte[] HashOf(string code, MasterKey masterKey) =>
        HMACSHA256.HashData(masterKey.Derive("user-code"), Encoding.ASCII.GetBytes(code));

    /// <summary>Forgives case, spaces, dashes, and the wide letters of an Asian keyboard. Null for what cannot be a code.</summary>
    public static string? Read(string typed)
    {
        const int WideOffset = 'Ａ' - 'A';
        var letters = string.Concat(typed.Where(char.IsLetterOrDigit)
            .Select(letter => char.ToUpperInvariant(letter is >= 'Ａ' and <= 'ｚ' ? (char)(letter - WideOffset) : letter)));
        return letters.Length == Length && letters.All(Alphabet.Contains) ? letters : null;
    }
}
