using System.Diagnostics.Metrics;
using System.Text;
using AuthServer.Mechanisms.Passwords.Imported;

namespace AuthServer.Mechanisms.Passwords;

internal enum PasswordCheck
{
    Wrong,
    Right,

    /// <summary>Right, but hashed in another way than the settings ask. Store a new hash.</summary>
    RightButOutdated,
}

/// <summary>Argon2id in PHC form. Both methods throw <see cref="HashQueueFullException"/> under overload.</summary>
internal sealed class PasswordHasher(PasswordSettings settings, HashQueue queue, IMeterFactory meters)
{
    private readonly Counter<long> _hashes = meters.Create("AuthServer").CreateCounter<long>("authserver.hashes");

    public int QueueLength => queue.Length;

    /// <summary>Whether a hash would be refused now, so that a caller can give up before it spends a captcha.</summary>
    public bool IsBusy => queue.IsFull;

    public Task<string> HashAsync(string password, CancellationToken cancellation) =>
        queue.RunAsync(() => Create(Normalized(password)).ToString(), cancellation);

    /// <param name="storedHash">Null for an unknown user, or one with no password. It costs as much as a wrong password.</param>
    public Task<PasswordCheck> VerifyAsync(string password, string? storedHash, CancellationToken cancellation) =>
        queue.RunAsync(() => Verify(password, storedHash), cancellation);

    private PasswordCheck Verify(string password, string? storedHash)
    {
        var hash = storedHash is null ? null : ImportedHash.ReadStored(storedHash);
        var isCurrent = hash is Argon2Hash argon2 && argon2.IsCurrent(settings);

        // Other systems hashed the password as typed. An Argon2 string may be theirs or ours, so it gets both spellings.
        var normal = Normalized(password);
        var typed = Encoding.UTF8.GetBytes(password);
        byte[][] spellings = normal.SequenceEqual(typed) ? [normal] : [normal, typed];
        foreach (var spelling in hash is Argon2Hash ? spellings : [typed])
        {
            if (hash is not null && Matches(hash, spelling, isCurrent))
            {
                return isCurrent && spelling == normal ? PasswordCheck.Right : PasswordCheck.RightButOutdated;
            }
        }

        // The response time must not reveal a missing or cheap hash, so do the work that a current hash would have needed.
        foreach (var spelling in isCurrent ? [] : spellings)
        {
            Create(spelling);
        }

        return PasswordCheck.Wrong;
    }

    private Argon2Hash Create(byte[] password)
    {
        Count(isCurrent: true);
        return Argon2Hash.Create(password, settings);
    }

    private bool Matches(StoredHash hash, byte[] password, bool isCurrent)
    {
        Count(isCurrent);
        return hash.Matches(password);
    }

    private void Count(bool isCurrent) => _hashes.Add(1, KeyValuePair.Create<string, object?>("cost", isCurrent ? "current" : "other"));

    private static byte[] Normalized(string password) => Encoding.UTF8.GetBytes(PasswordText.Normalize(password));
}
