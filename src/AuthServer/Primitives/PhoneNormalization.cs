using System.Text.RegularExpressions;
using PhoneNumbers;

namespace AuthServer.Primitives;

/// <summary>
/// Normalizes phone numbers. A number with a country code becomes E.164. Without one, the country is unknown, so only its digits are kept.
/// </summary>
internal static partial class PhoneNormalization
{
    /// <summary>Null for text that is no number.</summary>
    public static string? Canonical(string text)
    {
        var digits = DigitsOf(text);
        if (!IsNumber(digits))
        {
            return null;
        }

        return Parse(digits) is { } number ? PhoneNumberUtil.GetInstance().Format(number, PhoneNumberFormat.E164) : digits;
    }

    /// <summary>The ways in which the number may be stored, with the given one first. Release 1.0.0 stored the digits as typed.</summary>
    public static string[] All(string text)
    {
        var digits = DigitsOf(text);
        if (Parse(digits) is not { } number)
        {
            return [digits];
        }

        var numbers = PhoneNumberUtil.GetInstance();
        var country = number.CountryCode;
        var national = numbers.GetNationalSignificantNumber(number);
        var trunk = numbers.GetNddPrefixForRegion(numbers.GetRegionCodeForCountryCode(country), stripNonDigits: true);
        string[] spellings =
        [
            digits, $"+{country}{national}", $"+{country}{trunk}{national}", $"00{country}{national}", $"00{country}{trunk}{national}",
        ];
        return [.. spellings.Distinct()];
    }

    /// <summary>The text without the spaces, dashes and brackets that people write in a number, and that copying brings along.</summary>
    public static string DigitsOf(string text)
    {
        var bare = Decoration().Replace(Names.Normalize(text), "");
        return string.Concat(bare.Select(letter => char.IsDigit(letter) ? (char)('0' + char.GetNumericValue(letter)) : letter));
    }

    public static bool IsNumber(string digits) => Grammar().IsMatch(digits);

    private static PhoneNumber? Parse(string digits)
    {
        // Most countries dial 00 for +, but some national numbers also begin with 00. So a number that begins with 00 gets a stricter test.
        var isDialled = digits.StartsWith("00", StringComparison.Ordinal);
        if (!IsNumber(digits) || !(isDialled || digits.StartsWith('+')))
        {
            return null;
        }

        try
        {
            var numbers = PhoneNumberUtil.GetInstance();
            var number = numbers.Parse(isDialled ? $"+{digits[2..]}" : digits, defaultRegion: null);
            return (isDialled ? numbers.IsValidNumber(number) : numbers.IsPossibleNumber(number)) ? number : null;
        }
        catch (NumberParseException)
        {
            return null;
        }
    }

    [GeneratedRegex(@"^tel:|[\s()./\u2212\p{Pd}\p{Cf}]")]
    private static partial Regex Decoration();

    [GeneratedRegex(@"^\+?[0-9]{5,20}\z")]
    private static partial Regex Grammar();
}
