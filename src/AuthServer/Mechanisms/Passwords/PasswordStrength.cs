using System.Text.RegularExpressions;
using Zxcvbn;
using Zxcvbn.Matcher;

namespace AuthServer.Mechanisms.Passwords;

/// <summary>Finds the passwords that an attacker tries first, with zxcvbn's word lists and patterns.</summary>
internal static partial class PasswordStrength
{
    /// <summary>About a hundred million guesses: far beyond what lockout lets through.</summary>
    private const double EnoughBits = 27;

    // zxcvbn's time grows with the square of the length, and exponentially with the symbols that may stand for letters.
    private const int PieceLength = 32;
    private const int MostLetterSymbols = 5;
    private const string LetterSymbols = "4@8({[<3691!|70$5+%2";

    private const string AccountWords = "account";

    // The word lists take a while to load, and many runs of the server never set a password.
    private static readonly Lazy<DictionaryMatcher[]> WordLists = new(() =>
    [
        .. new[] { "passwords", "english", "female_names", "male_names", "surnames" }
            .Select(name => new DictionaryMatcher(name, $"{name}.lst")),
    ]);

    private static readonly Lazy<IMatcher[]> Patterns = new(() =>
    [
        new RepeatMatcher(),
        new SequenceMatcher(),
        new SpatialMatcher(),
        new DateMatcher(),
        new RegexMatcher("[0-9]{3,}", 10, true, "digits"),
        new RegexMatcher("(19|20)[0-9]{2}", 200, false, "year"),
    ]);

    /// <returns>Null, or what makes the password easy to guess.</returns>
    public static string? Weakness(string password, string?[] context)
    {
        string[] known = [.. context.OfType<string>().SelectMany(Words).Distinct()];
        var once = Repeats().Replace(password, "$1$2");
        var matches = new List<Zxcvbn.Match>();
        var bits = 0.0;
        foreach (var piece in once.Chunk(PieceLength).Select(piece => new string(piece)))
        {
            var undoSymbols = LetterSymbols.Count(piece.Contains) <= MostLetterSymbols;
            var result = new Zxcvbn.Zxcvbn(new ChosenMatchers(undoSymbols)).EvaluatePassword(piece, known);
            bits += result.Entropy;
            if (bits >= EnoughBits)
            {
                return null;
            }

            matches.AddRange(result.MatchSequence);
        }

        return once.Length <= password.Length / 2 ? "The password only repeats itself." : Describe(matches);
    }

    private static string Describe(List<Zxcvbn.Match> matches) => matches.MaxBy(match => match.Token.Length) switch
    {
        DictionaryMatch { DictionaryName: AccountWords } =>
            "The password is too close to the account's name or address, or the site's name.",
        { Pattern: "spatial" or "sequence" } => "The password is a common run of keys, letters or digits.",
        _ => "The password is too common, or too close to a common one.",
    };

    /// <summary>A name or address, and its parts.</summary>
    private static IEnumerable<string> Words(string text)
    {
        var whole = PasswordText.Normalize(text[..Math.Min(text.Length, 256)]).ToLowerInvariant();
        string[] words = [whole, whole.Split('@')[0], .. whole.Split(['@', '.', '-', '_', '+', ' '])];
        return words.Where(word => word.Length > 2);
    }

    // zxcvbn does not see a repeated word. The doubled letters and syllables of ordinary words are left alone.
    [GeneratedRegex(@"(.{3,64}?)\1+|(..?)\2{2,}", RegexOptions.Singleline)]
    private static partial Regex Repeats();

    private sealed class ChosenMatchers(bool undoSymbols) : IMatcherFactory
    {
        public IEnumerable<IMatcher> CreateMatchers(IEnumerable<string> userInputs)
        {
            List<DictionaryMatcher> words = [.. WordLists.Value, new(AccountWords, userInputs)];
            IMatcher[] plain = [.. words, .. Patterns.Value];
            return undoSymbols ? plain.Append(new L33tMatcher(words)) : plain;
        }
    }
}
