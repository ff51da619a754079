using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Audit;

/// <summary>Finds the ids by which the audit log refers to a user, whether or not the account still exists.</summary>
internal static class AuditedUsers
{
    /// <summary>A search finds at most this many deleted accounts of one name, the most recent first.</summary>
    private const int MaxDeletedWithName = 100;

    /// <summary>The typed name has no index, so a search for it reads only this many of the latest entries that have no user.</summary>
    private const int MaxSearched = 2000;

    /// <param name="typed">An id, a user name or an e-mail address.</param>
    public static async Task<List<Guid>> FindAsync(AuthDbContext db, string typed)
    {
        if (Guid.TryParse(typed, out var id))
        {
            return [id];
        }

        var spellings = EmailNormalization.All(Names.Normalize(typed)).ToList();
        var present = await db.SignInNames.Where(known => spellings.Contains(known.Name)).Select(known => known.UserId).ToListAsync();

        // Names are compared here, because no database normalises them as the server does.
        var deleted = await db.AuditEntries.Where(entry => entry.Kind == AuditEvent.UserDeleted && entry.UserId != null)
            .OrderByDescending(entry => entry.Id)
            .Select(entry => new { entry.UserId, entry.Username, entry.Detail })
            .AsAsyncEnumerable()
            .Where(entry => IsOneOf(entry.Username, spellings) || IsOneOf(DeletedUser.EmailIn(entry.Detail), spellings))
            .Take(MaxDeletedWithName)
            .ToListAsync();
        return [.. present.Union(deleted.Select(entry => entry.UserId!.Value))];
    }

    /// <summary>
    /// Finds the sign-ins that failed at the captcha. Their entries have only the typed name, because no user is looked up before the
    /// captcha.
    /// </summary>
    public static async Task<List<long>> CaptchaRefusalsAsync(AuthDbContext db, List<Guid> userIds)
    {
        var users = await db.Users.Where(user => userIds.Contains(user.Id))
            .Select(user => new { user.NormalizedUserName, user.NormalizedEmail, user.CreatedAt })
            .ToListAsync();
        var refusals = await db.AuditEntries.Where(entry => entry.UserId == null).OrderByDescending(entry => entry.Id).Take(MaxSearched)
            .Where(entry => entry.Reason!.StartsWith("captcha_") && entry.Username != null)
            .Select(entry => new { entry.Id, entry.Username, entry.Time })
            .ToListAsync();
        return
        [
            .. from refusal in refusals
               from name in EmailNormalization.All(Names.Normalize(refusal.Username!))
               where users.Exists(user =>
                   user.CreatedAt <= refusal.Time && (user.NormalizedUserName == name || user.NormalizedEmail == name))
               select refusal.Id,
        ];
    }

    private static bool IsOneOf(string? name, List<string> spellings) => name is not null && spellings.Contains(Names.Normalize(name));
}
