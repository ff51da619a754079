using System.Text.RegularExpressions;
using AuthServer.Mechanisms.Passwords.Imported;

namespace AuthServer.Flows.Import.Rows;

/// <summary>Takes a row's password or hash. Many systems keep the hash in a column named "password".</summary>
internal static partial class PasswordCells
{
    /// <summary>Spring's mark for a password that is not hashed.</summary>
    private const string PlainMark = "{noop}";

    private const int MaxLength = 1024;

    private static readonly string[] CheckedOfClerk = ["bcrypt", "argon2i", "argon2id", "pbkdf2sha256django", "bcryptsha256django"];

    /// <summary>The cell for a text that its source calls a password, though it may look like a hash.</summary>
    public static string CellOf(string password) => PasswordMasks.IsMask(password) ? password : PlainMark + password;

    /// <summary>The text that would become the row's password only because nothing shows it to be anything else.</summary>
    public static string? PresumedPassword(SourceRow row) =>
        row.Exact(Field.Password) is { } text && !IsMarked(text) && !IsHash(row, text) && !PasswordMasks.IsMask(text) ? text : null;

    public static void Read(Candidate candidate, bool dropUnknownHashes)
    {
        var row = candidate.Row;
        var hash = Unmasked(candidate, row.Text(Field.PasswordHash));
        var password = Unmasked(candidate, row.Exact(Field.Password));
        if (row.RefusedHash is var (heading, refused))
        {
            TakeHash(refused, heading, advice: "");
        }
        else if (hash is not null && password is not null)
        {
            candidate.Refuse(Field.Password, "The row has both a password and a hash. Keep one.");
        }
        else if (hash is not null)
        {
            TakeHash(Parse(candidate, hash), HeadingOf(Field.PasswordHash), advice: "");
        }
        else if (password is null)
        {
            return;
        }
        else if (IsMarked(password))
        {
            TakePlain(candidate, password[PlainMark.Length..]);
        }
        else if (IsHash(row, password))
        {
            // If a hash of unknown format were imported as a password, anyone who has seen the old database could sign in with it.
            var advice = $" If this is the password itself, write {PlainMark} before it.";
            TakeHash(Parse(candidate, password), HeadingOf(Field.Password), advice);
        }
        else
        {
            TakePlain(candidate, password);
        }

        string HeadingOf(Field field) => row.Layout.HeadingAt(row.Layout.ColumnsOf(field)[0]);

        void TakeHash(ImportedHash read, string column, string advice)
        {
            candidate.User.PasswordHash = read.Stored;
            candidate.LosesHash = !read.IsAccepted && dropUnknownHashes;
            if (!read.IsAccepted && !dropUnknownHashes)
            {
                var reason = $"{read.Refusal} Give --drop-unknown-hashes to take such users without a password.{advice}";
                candidate.Errors.Add(new(row.Line, column, reason) { HashFormat = read.UnsupportedFormat });
            }
        }
    }

    private static bool IsMarked(string password) => password.StartsWith(PlainMark, StringComparison.Ordinal);

    private static string? Unmasked(Candidate candidate, string? cell)
    {
        if (cell is null || IsMarked(cell) || !PasswordMasks.IsMask(cell))
        {
            return cell;
        }

        candidate.HadMask = true;
        candidate.User.Enabled &= !PasswordMasks.IsLock(cell);
        return null;
    }

    private static bool IsHash(SourceRow row, string text) =>
        Sources.KeepsOnlyHashes(row.Layout.Source)
        || row.Text(Field.PasswordSalt) is not null
        || RecipeOf(row).Any()
        || (text.Length <= MaxLength && LooksHashed().IsMatch(text.Trim()));

    /// <summary>What the row's other cells say of how its password was hashed.</summary>
    private static IEnumerable<string> RecipeOf(SourceRow row) => row.Layout.ColumnsOf(Field.HashRecipe)
        .Select(column => Spellings.KeyOf(row.TextAt(column, Field.HashRecipe) ?? "none"))
        .Where(word => word is not ("none" or "noop" or "plain" or "plaintext" or "clear" or "cleartext" or "0"));

    private static ImportedHash Parse(Candidate candidate, string text)
    {
        var row = candidate.Row;
        if (row.Layout.Source == Sources.Firebase)
        {
            return ImportedHash.Unsupported("Firebase's modified scrypt");
        }

        // Some of Clerk's other formats look like one that is known, and would be imported but never match.
        if (row.Layout.Source == Sources.Clerk && !RecipeOf(row).All(CheckedOfClerk.Contains))
        {
            return ImportedHash.Unsupported("one of Clerk's other than bcrypt, Argon2 and those of Django");
        }

        // Many algorithms give 64 bytes, so an algorithm that the row names takes precedence over the length.
        if (SaltedSha512Hash.ReadDigest(text.Trim()) is not null)
        {
            var recipe = RecipeOf(row).ToList();
            if (recipe.Exists(word => word is not ("sha512" or "saltedsha512" or "1")))
            {
                return ImportedHash.Unsupported("a bare digest of another algorithm than one round of SHA-512");
            }

            candidate.PresumesSha512 = !recipe.Exists(word => word != "1");
        }

        return ImportedHash.Parse(text, row.Exact(Field.PasswordSalt));
    }

    private static void TakePlain(Candidate candidate, string password)
    {
        candidate.PlainPassword = password;
        if (password.Length is 0 or > MaxLength)
        {
            candidate.Refuse(Field.Password, $"A password has 1 to {MaxLength} characters.");
        }
    }

    // Most of these may stand anywhere in the cell, as a salt, a version or a tool's quotes often come with them.
    [GeneratedRegex("""
        \$[\w-]{1,20}\$.{16} | ^\$(2[abxy]|argon2i?d?)\$                # $scheme$..., even if it was cut short
        | ^['"]?\{[\w@.-]{2,40}\}.{13} | ^\{\s*"                         # {scheme}..., or JSON
        | ^:?(?i:pbkdf2|argon2|bcrypt|scrypt|crypt|sha|md5|unsalted|scram)[\w-]*[$:].{16}
        | ^ENC\(.{16} | [0-9a-fA-F]{32}                                  # encrypted by Jasypt; a digest in hex
        | (^|[:$|.'"]) [A-Za-z0-9+/_-]{22,}={1,2} (\z|[:$|.'"])          # a digest in Base64
        | (^|[:$|.]) (?=[\w+/-]*[0-9]) (?=[\w+/-]*[A-Z])                 # the same without padding: 32 bytes or more
          ( [A-Za-z0-9+/]{43} | ([A-Za-z0-9_-]{43}){1,2} (\z|[:$|.]) )
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex LooksHashed();
}
