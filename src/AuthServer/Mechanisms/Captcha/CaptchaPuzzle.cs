using System.Globalization;
using System.Security.Cryptography;

namespace AuthServer.Mechanisms.Captcha;

/// <summary>The whole state of an image captcha. It is sealed into the captcha's id, so issuing a captcha stores nothing.</summary>
/// <param name="Seed">Makes the distortion the same each time. If every request gave new noise, a program could average it away.</param>
/// <param name="Question">The characters in the image.</param>
internal sealed record CaptchaPuzzle(CaptchaKind Kind, Guid Nonce, DateTimeOffset ExpiresAt, int Seed, string Question, string Answer)
{
    public static CaptchaPuzzle Create(CaptchaKind kind, CaptchaSettings settings, DateTimeOffset now)
    {
        var (question, answer) = kind switch
        {
            CaptchaKind.Text => Text(settings),
            CaptchaKind.Math => Sum(),
            _ => throw new ArgumentOutOfRangeException(nameof(kind), kind, "This kind has no image."),
        };
        var nonce = new Guid(RandomNumberGenerator.GetBytes(16));
        return new(kind, nonce, now + settings.Lifetime, RandomNumberGenerator.GetInt32(int.MaxValue), question, answer);
    }

    public static CaptchaPuzzle FromBytes(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        return new(
            (CaptchaKind)reader.ReadByte(),
            new Guid(reader.ReadBytes(16)),
            DateTimeOffset.FromUnixTimeMilliseconds(reader.ReadInt64()),
            reader.ReadInt32(),
            reader.ReadString(),
            reader.ReadString());
    }

    public byte[] ToBytes()
    {
        var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write((byte)Kind);
        writer.Write(Nonce.ToByteArray());
        writer.Write(ExpiresAt.ToUnixTimeMilliseconds());
        writer.Write(Seed);
        writer.Write(Question);
        writer.Write(Answer);
        return bytes.ToArray();
    }

    /// <summary>Forgives letter case, spaces and the full-width forms that East Asian keyboards type.</summary>
    public bool IsAnsweredBy(string typed)
    {
        const int FullWidthOffset = 'Ａ' - 'A';
        var plain = typed
            .Where(c => !char.IsWhiteSpace(c))
            .Select(c => char.ToUpperInvariant(c is >= '！' and <= '～' ? (char)(c - FullWidthOffset) : c));

        // The comparison need not take constant time: each captcha is good for one attempt.
        return plain.SequenceEqual(Answer);
    }

    private static (string Question, string Answer) Text(CaptchaSettings settings)
    {
        var text = RandomNumberGenerator.GetString(settings.Alphabet, settings.Length);
        return (text, text);
    }

    // Chooses the answer first, so that all answers are equally likely. The answer and the first number always have two digits, so the
    // length of the id reveals nothing.
    private static (string Question, string Answer) Sum()
    {
        var answer = RandomNumberGenerator.GetInt32(10, 100);
        var step = RandomNumberGenerator.GetInt32(2, 10);
        var adds = answer + step > 99 || (answer - step >= 10 && RandomNumberGenerator.GetInt32(2) == 0);
        return (adds ? $"{answer - step}+{step}=" : $"{answer + step}-{step}=", answer.ToString(CultureInfo.InvariantCulture));
    }
}
