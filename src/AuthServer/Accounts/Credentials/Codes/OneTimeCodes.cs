using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Credentials.Codes;

/// <summary>What a code is good for.</summary>
/// <param name="Owner">
/// The account that the code signs in to, or that the contact is pending for. It is null for other confirmations, which prove only that the
/// caller holds the contact.
/// </param>
internal sealed record CodeUse(Contact Contact, CodePurpose Purpose, User? Owner);

/// <summary>
/// Stores the codes that are sent by e-mail and SMS. It limits the codes for each recipient and the tries for each code, and a code works
/// once.
/// </summary>
internal sealed class OneTimeCodes(MasterKey masterKey)
{
    public const int MaxPerWindow = 5;
    public const int MaxWrongTries = 5;

    public static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(10);
    public static readonly TimeSpan Window = TimeSpan.FromHours(1);
    public static readonly Problem Wrong = new(400, "invalid_credentials", "The code is wrong, has expired or has been used.");

    private const int Digits = 8;

    /// <summary>
    /// Counts a request against its recipient's limit. It looks up no account, so it behaves the same for known and unknown recipients.
    /// </summary>
    public async Task<Result<Guid>> ReserveAsync(Transaction tx, Contact contact, CodePurpose purpose, int max = MaxPerWindow)
    {
        var recipient = await LockAsync(tx, contact);
        var since = tx.Now - Window;
        var earlier = await tx.Db.SentCodes
            .Where(row => row.Recipient == recipient && row.CreatedAt > since)
            .Select(row => row.CreatedAt)
            .ToListAsync();
        if (earlier.Count >= max)
        {
            return RateLimits.Exceeded(earlier.Min() - since);
        }

        var id = Guid.CreateVersion7(tx.Now);
        tx.Db.SentCodes.Add(new SentCode { Id = id, Recipient = recipient, Purpose = purpose, CreatedAt = tx.Now });
        return id;
    }

    /// <summary>
    /// Generates the code for a reservation. Earlier codes stay valid, or a stranger could invalidate the owner's code by asking for
    /// another.
    /// </summary>
    public async Task<string> IssueAsync(Transaction tx, Guid reservation, CodeUse use)
    {
        var code = RandomNumberGenerator.GetString("0123456789", Digits);
        var hash = HashOf(use, code);
        await tx.Db.SentCodes.Where(row => row.Id == reservation).ExecuteUpdateAsync(set => set.SetProperty(row => row.Hash, hash));
        return code;
    }

    /// <summary>Whether the code is right, without spending it. A wrong one costs each of the recipient's codes a try.</summary>
    public async Task<bool> TestAsync(Transaction tx, CodeUse use, string? code)
    {
        var recipient = await LockAsync(tx, use.Contact);
        var since = tx.Now - Lifetime;
        var hash = HashOf(use, code ?? "");
        var live = tx.Db.SentCodes.Where(row =>
            row.Recipient == recipient && row.Purpose == use.Purpose && row.CreatedAt > since && row.WrongTries < MaxWrongTries);
        if (await live.AnyAsync(row => row.Hash == hash))
        {
            return true;
        }

        await live.ExecuteUpdateAsync(set => set.SetProperty(row => row.WrongTries, row => row.WrongTries + 1));
        return false;
    }

    /// <summary>As <see cref="TestAsync"/>, and a right code is spent together with all others for the same use.</summary>
    public async Task<bool> SpendAsync(Transaction tx, CodeUse use, string? code)
    {
        if (!await TestAsync(tx, use, code))
        {
            return false;
        }

        var recipient = DigestOf(use.Contact);
        var spent = tx.Db.SentCodes.Where(row => row.Recipient == recipient && row.Purpose == use.Purpose);
        if (use is { Purpose: CodePurpose.Confirmation, Owner: not null })
        {
            // The same contact may be pending for another account. That account's code stays valid, so that its user can be told that the
            // contact is taken.
            var hash = HashOf(use, code!);
            spent = spent.Where(row => row.Hash == hash);
        }

        await spent.ExecuteUpdateAsync(set => set.SetProperty(row => row.Hash, (byte[]?)null));
        return true;
    }

    private async Task<string> LockAsync(Transaction tx, Contact contact)
    {
        var recipient = DigestOf(contact);
        await tx.Db.LockAsync($"codes:{recipient}");
        return recipient;
    }

    private string DigestOf(Contact contact) => Base64Url.EncodeToString(Mac("code-recipient", contact.Address));

    // The hash includes the security stamp, so a new password invalidates the codes that were sent before it.
    private byte[] HashOf(CodeUse use, string code) =>
        Mac(
            "one-time-code",
            $"{use.Purpose}\n{use.Contact.Address}\n{use.Owner?.Id}\n{use.Owner?.SecurityStamp}\n{AuthenticatorCodes.Tidy(code)}");

    private byte[] Mac(string purpose, string text) => HMACSHA256.HashData(masterKey.Derive(purpose), Encoding.UTF8.GetBytes(text));
}
