using System.Security.Cryptography;
using System.Text.RegularExpressions;
using Geralt;
using Org.BouncyCastle.Crypto.Generators;
using Org.BouncyCastle.Crypto.Parameters;

namespace AuthServer.Mechanisms.Passwords;

/// <summary>Argon2 (RFC 9106) as a PHC string: this server's own hashes, and imported ones of any variant.</summary>
/// <param name="variant"><c>id</c>, <c>i</c> or <c>d</c>.</param>
internal sealed partial class Argon2Hash(
    string variant, long version, long memoryKiB, long passes, long receiverQueues, byte[] salt, byte[] key) : StoredHash
{
    public const int Version10 = 0x10;
    public const int Version13 = 0x13;

    private const int MaxReceiverQueues = 64;
    private const int MostWorkKiB = PasswordSettings.MostMemoryKiB * PasswordSettings.MostPasses;

    public override string? Flaw =>
        variant is not ("id" or "i" or "d") || version is not (Version10 or Version13) ? "This version of Argon2 is not known."
        : receiverQueues is < 1 or > MaxReceiverQueues || passes < 1 || memoryKiB < 8 * receiverQueues || salt.Length < 8
            ? "The Argon2 parameters are not valid."
        : memoryKiB > PasswordSettings.MostMemoryKiB || passes > MostWorkKiB / memoryKiB
            ? $"Argon2 with {memoryKiB} KiB and {passes} passes costs too much to check at sign-in."
        : KeyFlaw(key);

    // libsodium is much faster, but supports only hashes with these parameters.
    private bool SuitsLibsodium =>
        (variant, version, receiverQueues, salt.Length, key.Length) is ("id", Version13, 1, Argon2id.SaltSize, Argon2id.KeySize);

    public static Argon2Hash Create(byte[] password, PasswordSettings settings)
    {
        var salt = RandomNumberGenerator.GetBytes(Argon2id.SaltSize);
        var key = new byte[Argon2id.KeySize];
        Argon2id.DeriveKey(key, password, salt, settings.Passes, settings.MemoryKiB * 1024);
        return new("id", Version13, settings.MemoryKiB, settings.Passes, 1, salt, key);
    }

    public static Argon2Hash? Read(string text)
    {
        if (Layout().Match(text) is not { Success: true, Groups: var parts }
            || FromBase64(parts["salt"].Value) is not { } salt
            || FromBase64(parts["key"].Value) is not { } key)
        {
            return null;
        }

        // Hashes of version 1.0 have no version field.
        var version = parts["v"].Success ? Number(parts["v"]) : Version10;
        return new(parts["variant"].Value, version, Number(parts["m"]), Number(parts["t"]), Number(parts["p"]), salt, key);
    }

    public bool IsCurrent(PasswordSettings settings) =>
        SuitsLibsodium && memoryKiB == settings.MemoryKiB && passes == settings.Passes;

    public override bool Matches(byte[] password)
    {
        var derived = new byte[key.Length];
        if (SuitsLibsodium)
        {
            Argon2id.DeriveKey(derived, password, salt, (int)passes, (int)memoryKiB * 1024);
            return AreEqual(derived, key);
        }

        var type = variant switch
        {
            "id" => Argon2Parameters.Argon2id,
            "i" => Argon2Parameters.Argon2i,
            _ => Argon2Parameters.Argon2d,
        };
        var generator = new Argon2BytesGenerator();
        generator.Init(new Argon2Parameters.Builder(type)
            .WithVersion((int)version)
            .WithMemoryAsKB((int)memoryKiB)
            .WithIterations((int)passes)
            .WithParallelism((int)receiverQueues)
            .WithSalt(salt)
            .Build());
        generator.GenerateBytes(password, derived);
        return AreEqual(derived, key);
    }

    public override string ToString() =>
        $"$argon2{variant}$v={version}$m={memoryKiB},t={passes},p={receiverQueues}${ToBase64(salt)}${ToBase64(key)}";

    // Some libraries write p before t.
    [GeneratedRegex("""
        ^\$argon2(?<variant>id|i|d) (\$v=(?<v>[0-9]{1,10}))? \$m=(?<m>[0-9]{1,10})
        (,t=(?<t>[0-9]{1,10}),p=(?<p>[0-9]{1,10}) | ,p=(?<p>[0-9]{1,10}),t=(?<t>[0-9]{1,10}))
        \$(?<salt>[^$]+) \$(?<key>[^$]+) \z
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Layout();
}
