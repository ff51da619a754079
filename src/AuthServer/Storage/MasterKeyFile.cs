using System.Security.Cryptography;

namespace AuthServer.Storage;

/// <summary>The master key that a SQLite installation generates for itself.</summary>
internal static class MasterKeyFile
{
    private const int MaxFileLength = 256;

    public static string PathIn(string dataDirectory) => Path.Combine(dataDirectory, "master.key");

    /// <summary>A new key is saved here before the database is changed to need it, and then replaces the old key's file.</summary>
    public static string NextOf(string path) => $"{path}.next";

    public static byte[] Parse(string base64, string source)
    {
        var key = new byte[MasterKey.Size];
        return Convert.TryFromBase64String(base64, key, out var length) && length == MasterKey.Size
            ? key
            : throw new SettingException(
                $"{source} is not {MasterKey.Size} bytes in Base64. A new one comes from: openssl rand -base64 32");
    }

    public static byte[] Read(string path)
    {
        using var file = File.OpenText(path);
        var text = new char[MaxFileLength];
        return Parse(new string(text, 0, file.ReadBlock(text)).Trim(), path);
    }

    public static void Create(string path) => Create(path, RandomNumberGenerator.GetBytes(MasterKey.Size));

    public static void Create(string path, byte[] key)
    {
        PrivateFiles.Create(path, draft => File.WriteAllText(draft, $"{Convert.ToBase64String(key)}\n"));

        // .NET cannot flush a folder. On a journaling file system, flushing the file also makes its name durable.
        using var named = File.Open(path, FileMode.Open, FileAccess.Write, FileShare.Read);
        named.Flush(flushToDisk: true);
    }

    /// <summary>Replaces the key with the next one, and returns where the old key is kept. Earlier backups still need it.</summary>
    public static string Advance(string path, DateTimeOffset now)
    {
        var kept = FormattableString.Invariant($"{path}.until-{now.UtcDateTime:yyyyMMdd-HHmmss-fff}");
        File.Replace(NextOf(path), path, kept);
        return kept;
    }
}
