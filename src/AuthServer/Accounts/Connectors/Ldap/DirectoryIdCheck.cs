using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Connectors.Ldap;

/// <summary>
/// Refuses an <c>Ldap:IdAttribute</c> other than the one that the stored links use. With another, no entry would find its account
/// again, and each would get a new one: enabled, and without its second factor.
/// </summary>
internal sealed partial class DirectoryIdCheck(Database database, ILogger<DirectoryIdCheck> logger, LdapDirectory? directory = null)
{
    private const int LinksSampled = 20;

    /// <summary>A placeholder for when the links use another attribute, and it is not known which.</summary>
    private const string Unknown = "ATTRIBUTE";

    private static readonly string[] UsualIds =
    [
        "entryUUID", "objectGUID", "objectSid", "nsUniqueId", "ipaUniqueID", "GUID", "uid", "sAMAccountName", "userPrincipalName",
        "uidNumber", "employeeNumber", "employeeID", "mail", "cn", "entryDN", "distinguishedName",
    ];

    private volatile bool _linksMatch;

    /// <summary>Refuses the start if the links use another attribute. It writes nothing.</summary>
    public async Task CheckAsync()
    {
        try
        {
            if (await FindChangeAsync() is { } change)
            {
                throw new SettingException(change);
            }
        }
        catch (LdapException outage)
        {
            // Local users must be served without the directory. The check is repeated before any of its users is changed.
            LogPostponed(outage.Message);
        }
    }

    /// <summary>Release 1.0.0 did not store the attribute. This stores it, once <see cref="CheckAsync"/> has confirmed it.</summary>
    public void Record(LockedTransaction tx)
    {
        if (_linksMatch)
        {
            tx.State.DirectoryIdAttribute ??= directory!.IdAttribute;
        }
    }

    /// <summary>Call this before a user is changed or signed out: the links may have been relinked since this node started.</summary>
    public async Task RequireUnchangedAsync()
    {
        if (await FindChangeAsync() is { } change)
        {
            throw new LdapException(change);
        }
    }

    /// <summary>Call this with each write of an account. If two nodes differ, the one that writes the first link decides.</summary>
    public async Task ClaimAsync(LockedTransaction tx)
    {
        if (tx.State.DirectoryIdAttribute is { } recorded && !IsConfigured(recorded) && await tx.Db.DirectoryLinks().AnyAsync())
        {
            throw new LdapException(Explain(recorded));
        }

        tx.State.DirectoryIdAttribute = directory!.IdAttribute;
    }

    private async Task<string?> FindChangeAsync()
    {
        if (directory is null)
        {
            return null;
        }

        var recorded = await database.ReadAsync(db => db.ServerState.Select(state => state.DirectoryIdAttribute).SingleAsync());
        if (IsConfigured(recorded) || !await database.ReadAsync(db => db.DirectoryLinks().AnyAsync()))
        {
            return null;
        }

        var used = recorded ?? await InferAsync(directory);
        _linksMatch = IsConfigured(used);
        return used is null || _linksMatch ? null : Explain(used);
    }

    /// <summary>
    /// Asks the directory which attribute the ids are from. The latest sign-in decides, since older links may be left from an
    /// earlier change. Null if none of the sampled users is in the directory any more.
    /// </summary>
    private async Task<string?> InferAsync(LdapDirectory ldap)
    {
        var latest = await database.ReadAsync(db => (
            from link in db.DirectoryLinks()
            join user in db.Users on link.UserId equals user.Id
            orderby user.LastSignInAt ?? user.CreatedAt descending
            select new ValueTuple<string, string>(link.Subject, user.UserName!)).Take(LinksSampled).ToListAsync());
        foreach (var (id, name) in latest)
        {
            if (await ldap.ReadAsync(ldap.IdAttribute, id, ldap.IdAttribute) is not null)
            {
                return ldap.IdAttribute;
            }

            if (await ldap.ReadByNameAsync(name, [.. UsualIds.Union([ldap.IdAttribute])]) is not { } sameName)
            {
                continue;
            }

            if (Array.Find(UsualIds, attribute => sameName.Id(attribute) == id) is { } source)
            {
                return source;
            }

            // An entry that was deleted and made again has another id too, but one of the same kind.
            if (LdapFilter.LengthOf(sameName.Id(ldap.IdAttribute) ?? "") != LdapFilter.LengthOf(id))
            {
                return Unknown;
            }
        }

        return null;
    }

    private bool IsConfigured(string? attribute) => directory!.IdAttribute.Equals(attribute, StringComparison.OrdinalIgnoreCase);

    private string Explain(string used) =>
        $"Ldap:IdAttribute is \"{directory!.IdAttribute}\", but the directory's users are known here by "
        + $"{(used == Unknown ? "another attribute" : used)}. Set it back, or carry them over with the new settings: "
        + $"authserver users relink --from {used} (or --by-name, after a move to another directory).";

    [LoggerMessage(LogLevel.Warning, "Ldap:IdAttribute will be checked against the stored users at their next sign-in. {Cause}")]
    private partial void LogPostponed(string cause);
}
