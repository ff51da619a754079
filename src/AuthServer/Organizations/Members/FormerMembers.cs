using System.Security.Cryptography;
using System.Text;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Members;

/// <summary>
/// Remembers who left an organization, was removed or was deprovisioned, so that neither a provider nor <c>autoJoin</c> brings them back.
/// They are known by account and by address, because they can change the one and replace the other. Any new membership clears the mark.
/// </summary>
internal static class FormerMembers
{
    /// <summary>Ask before giving a membership that nobody has decided on.</summary>
    /// <param name="userId">Null for someone who has no account yet.</param>
    public static Task<bool> IsFormerMemberAsync(this AuthDbContext db, Guid organizationId, Guid? userId, string? email) =>
        Marks(db, organizationId, KeysOf(userId, email)).AnyAsync();

    public static async Task RememberAsync(LockedTransaction tx, Guid organizationId, Guid? userId, string? email)
    {
        foreach (var key in KeysOf(userId, email))
        {
            if (await tx.Db.FormerMembers.FindAsync(key, organizationId) is null)
            {
                tx.Db.FormerMembers.Add(new() { Key = key, OrganizationId = organizationId });
            }
        }
    }

    public static Task ForgetAsync(LockedTransaction tx, Guid organizationId, Guid? userId, string? email) =>
        Marks(tx.Db, organizationId, KeysOf(userId, email)).ExecuteDeleteAsync();

    /// <summary>The mark of this account, if it has one.</summary>
    public static IQueryable<FormerMember> MarkOf(AuthDbContext db, Guid organizationId, User user) =>
        Marks(db, organizationId, KeysOf(user.Id, email: null));

    private static IQueryable<FormerMember> Marks(AuthDbContext db, Guid organizationId, List<string> keys) =>
        db.FormerMembers.Where(former => keys.Contains(former.Key) && former.OrganizationId == organizationId);

    private static List<string> KeysOf(Guid? userId, string? email) =>
        [.. new[] { userId?.ToString(), email is null ? null : HashOf(email) }.OfType<string>()];

    // The address itself is not kept, because the mark stays when its account is deleted.
    private static string HashOf(string email) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(EmailNormalization.Canonical(Names.Normalize(email)))));
}
