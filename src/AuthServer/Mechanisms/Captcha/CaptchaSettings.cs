using AuthServer.Guard.Settings;

namespace AuthServer.Mechanisms.Captcha;

internal enum CaptchaMode
{
    Always,
    AfterFailures,
    Off,
    NewDevices,
}

internal enum CaptchaWork
{
    Off,
    Adaptive,
}

internal enum CaptchaKind
{
    Text,
    Math,
    Pow,
    Hosted,
}

/// <param name="Kinds">The kinds that are issued and accepted. The first is the default.</param>
/// <param name="PowCost">PBKDF2 iterations for each try at a proof of work.</param>
/// <param name="PowMaxCounter">The most tries that a proof of work takes. The average is half of it.</param>
/// <param name="MaxWork">The most that adaptive work multiplies <paramref name="PowMaxCounter"/> by.</param>
/// <param name="Hosted">Null when no provider is set up.</param>
internal sealed record CaptchaSettings(
    CaptchaMode Mode,
    IReadOnlyList<CaptchaKind> Kinds,
    int FailureThreshold,
    TimeSpan Lifetime,
    int Length,
    string Alphabet,
    int Width,
    int Height,
    int PowCost,
    int PowMaxCounter,
    CaptchaWork Work,
    int MaxWork,
    HostedSettings? Hosted)
{
    /// <summary>Leaves out characters that look alike when distorted: 0 O D Q, 1 I L, 2 Z, 5 S, 8 B, G and 6, U and V.</summary>
    public const string DefaultAlphabet = "ACEFHJKMNPRTWXY34679";

    private const int LeastWidthPerCharacter = 24;

    public static CaptchaSettings Read(IConfiguration configuration)
    {
        var section = configuration.GetSection("Captcha");
        var length = section.Number("Length", 5, 3, 10);
        var kinds = ReadKinds(section);
        return new(
            section.Choice("Mode", CaptchaMode.Always),
            kinds,
            section.Number("FailureThreshold", 3, 1, 1000),
            section.Duration("Lifetime", TimeSpan.FromMinutes(2), max: TimeSpan.FromHours(1)),
            length,
            ReadAlphabet(section),
            section.Number("Width", Math.Max(220, 40 * length), LeastWidthPerCharacter * length, 800),
            section.Number("Height", 70, 32, 300),
            section.Number("PowCost", 2000, 1, 100_000),
            section.Number("PowMaxCounter", 4000, 1, 10_000_000),
            section.Choice("Work", CaptchaWork.Off),
            // The two bounds keep the counter within its four bytes.
            section.Number("MaxWork", 16, 1, 128),
            HostedSettings.Read(section.GetSection("Hosted"), isNeeded: kinds.Contains(CaptchaKind.Hosted)));
    }

    private static CaptchaKind[] ReadKinds(IConfiguration section)
    {
        const string Mend = "List any of text, math, pow and hosted.";
        var names = section.List("Kinds", ["text"], name => EnumNames.Parse<CaptchaKind>(name) is null ? Mend : null);
        return names.Length > 0
            ? [.. names.Select(name => Enum.Parse<CaptchaKind>(name, ignoreCase: true)).Distinct()]
            : throw section.Bad("Kinds", Mend);
    }

    private static string ReadAlphabet(IConfiguration section)
    {
        var alphabet = string.Concat(section.Text("Alphabet", DefaultAlphabet).ToUpperInvariant().Distinct());
        if (!alphabet.All(char.IsAsciiLetterOrDigit))
        {
            throw section.Bad("Alphabet", "Use only the letters A to Z and the digits: nothing else can be drawn.");
        }

        return alphabet.Length >= 2 ? alphabet : throw section.Bad("Alphabet", "Give at least two different characters.");
    }
}
