using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Connectors.Ldap;

/// <param name="Missing">The names of the users whose entry was not found.</param>
internal sealed record RelinkResult(int Found, List<string> Missing);

/// <summary>Gives every link the id that its entry has under the present <c>Ldap:IdAttribute</c>, all in one commit.</summary>
internal sealed class DirectoryRelinking(Database database, LdapDirectory? directory = null)
{
    private const int MaxNamesShown = 20;

    private static readonly Problem ChangedMeanwhile =
        Problem.Conflict("The directory's users changed here meanwhile, so nothing was relinked. Run the command again.");

    /// <param name="oldAttribute">Where the stored ids are from. Null finds each entry by its user's name instead.</param>
    /// <param name="skipMissing">Whether to go on without the users whose entry is not found. They lose their link for good.</param>
    public async Task<Result<RelinkResult>> RelinkAsync(Actor actor, string? oldAttribute, bool skipMissing)
    {
        if (actor.Lacks(Permission.All) is { } denied)
        {
            return denied;
        }

        if (directory is null)
        {
            return Problem.Invalid("Ldap:Url", "Ldap:Url is not set. Run this with the settings that the server is to have.");
        }

        if (oldAttribute is not null && !LdapFilter.IsWellFormed($"({oldAttribute}=x)"))
        {
            return Problem.Invalid("from", "Name one attribute, such as entryUUID.");
        }

        var records = await database.ReadAsync(LinksAsync);
        var newIds = new Dictionary<Link, string?>();
        foreach (var record in records)
        {
            newIds[record] = await FindNewIdAsync(directory, record, oldAttribute);
        }

        var missing = records.Where(record => newIds[record] is null).Select(record => record.Name).ToList();
        var problem = CheckMissing(missing, records.Count, skipMissing)
            ?? CheckDistinct(newIds)
            ?? await database.WriteLockedOrRollBackAsync(tx => WriteAsync(tx, actor, newIds, directory.IdAttribute));
        return problem is null ? new RelinkResult(records.Count - missing.Count, missing) : problem;
    }

    private static Task<List<Link>> LinksAsync(AuthDbContext db) => (
        from link in db.DirectoryLinks()
        join user in db.Users on link.UserId equals user.Id
        orderby user.NormalizedUserName
        select new Link(user.Id, user.UserName!, link.Subject)).ToListAsync();

    private static async Task<string?> FindNewIdAsync(LdapDirectory ldap, Link record, string? oldAttribute)
    {
        var entry = oldAttribute is null
            ? await ldap.ReadByNameAsync(record.Name, ldap.IdAttribute)
            : await ldap.ReadAsync(oldAttribute, record.DirectoryId, ldap.IdAttribute);
        return entry is null
            ? null
            : entry.Id(ldap.IdAttribute) ?? throw new LdapException($"The entry {entry.Dn} has no usable {ldap.IdAttribute}.");
    }

    private static Problem? CheckMissing(List<string> missing, int total, bool skipMissing) => missing.Count == 0 || skipMissing
        ? null
        : Problem.Conflict(
            $"Nothing was changed, because {missing.Count} of {total} users were not found in the directory: "
            + $"{string.Join(", ", missing.Take(MaxNamesShown))}. If they have left, add --skip-missing.");

    private static Problem? CheckDistinct(Dictionary<Link, string?> newIds)
    {
        var shared = newIds.Where(link => link.Value is not null).GroupBy(link => link.Value).FirstOrDefault(same => same.Count() > 1);
        return shared is null ? null : Problem.Conflict(
            $"Nothing was changed, because {string.Join(" and ", shared.Take(2).Select(link => link.Key.Name))} would have the same id.");
    }

    private static async Task<Problem?> WriteAsync(LockedTransaction tx, Actor actor, Dictionary<Link, string?> newIds, string attribute)
    {
        var present = await LinksAsync(tx.Db);
        if (present.Count != newIds.Count || !present.TrueForAll(newIds.ContainsKey))
        {
            return ChangedMeanwhile;
        }

        // One user's old id may be another's new one, so all get a placeholder first. Missing users keep it, and no entry has it.
        var links = tx.Db.DirectoryLinks();
        await links.ExecuteUpdateAsync(set => set.SetProperty(link => link.Subject, link => "gone-" + link.UserId.ToString()));
        foreach (var (record, id) in newIds.Where(link => link.Value is not null))
        {
            await links.Where(link => link.UserId == record.UserId).ExecuteUpdateAsync(set => set.SetProperty(link => link.Subject, id));
        }

        foreach (var (record, id) in newIds)
        {
            var detail = id is null ? "unlinked from the directory" : $"linked to the directory by {attribute}";
            tx.Audit(actor, new("user.updated") { UserId = record.UserId, Username = record.Name, Detail = detail });
        }

        tx.State.DirectoryIdAttribute = attribute;
        return null;
    }

    private sealed record Link(Guid UserId, string Name, string DirectoryId);
}
