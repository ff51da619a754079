using System.Text.RegularExpressions;

namespace AuthServer.Flows.Import.Rows;

/// <summary>Recognises columns about a second factor by the words in their heading, because every system names them differently.</summary>
internal static partial class SecondFactors
{
    public static bool IsNamedIn(string? heading) =>
        heading is { Length: <= Names.MaxLength } && FactorWord().IsMatch(WordBreak().Replace(heading, " "));

    // At punctuation, and inside isEnrolledIn2Sv or MFAOptions.
    [GeneratedRegex(@"[\W_]+|(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z])(?=[A-Z][a-z])")]
    private static partial Regex WordBreak();

    [GeneratedRegex("""
        \b( mfa | 2\ ?fa | 2\ ?sv | totp | (tfa|h?otp|u\ ?2\ ?f)\b | (two|2|second|multi)\ ?(factor|step)
          | web\ ?authn | passkey | fido | yubi\ ?key | authenticator | google\ ?2\ ?fa | strong\ authentication )
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex FactorWord();
}
