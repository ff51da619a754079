using AuthServer.Accounts.Connectors;
using AuthServer.Accounts.Users;
using AuthServer.Flows.Import.Rows;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Import;

/// <summary>The accounts that hold a name or an id of some rows. An import never changes one.</summary>
internal sealed class ExistingUsers
{
    private static readonly EqualityComparer<string> Spelling = EqualityComparer<string>.Create(
        (one, other) => EmailNormalization.Canonical(one ?? "") == EmailNormalization.Canonical(other ?? ""),
        name => EmailNormalization.Canonical(name).GetHashCode());

    private readonly Dictionary<string, Account> _byName = new(Spelling);
    private readonly Dictionary<Guid, Account> _byId = [];
    private readonly HashSet<(string Source, string Subject)> _links = [];

    public static async Task<ExistingUsers> FindAsync(AuthDbContext db, Candidate[] batch)
    {
        var valid = Array.FindAll(batch, candidate => !candidate.IsLeftOut && candidate.Errors.Count == 0);
        var names = valid.SelectMany(candidate => UserFields.SignInNamesOf(candidate.User)).SelectMany(EmailNormalization.All).ToList();
        var ids = valid.Where(candidate => candidate.KeepsId).Select(candidate => candidate.User.Id).ToList();

        // EF.Parameter sends a list as one value, rather than as a parameter for each item.
        ids.AddRange(await db.SignInNames.Where(name => EF.Parameter(names).Contains(name.Name)).Select(name => name.UserId).ToListAsync());
        var accounts = db.Users.Where(user => EF.Parameter(ids).Contains(user.Id))
            .Select(user => new Account(user.Id, user.NormalizedUserName!, user.NormalizedEmail));

        var existing = new ExistingUsers();
        foreach (var account in ids.Count == 0 ? [] : await accounts.ToListAsync())
        {
            existing._byId[account.Id] = account;
            existing._byName[account.Name] = account;
            existing._byName[account.Email ?? account.Name] = account;
        }

        foreach (var source in valid.SelectMany(candidate => candidate.Identities).GroupBy(link => link.Source, link => link.Subject))
        {
            var subjects = source.ToList();
            var taken = db.ExternalIdentities.From(source.Key).Select(link => link.Subject)
                .Where(subject => EF.Parameter(subjects).Contains(subject));
            existing._links.UnionWith((await taken.ToListAsync()).Select(subject => (source.Key, subject)));
        }

        return existing;
    }

    /// <summary>Whether the row's user is here already. The password is not compared: it is rehashed at the first sign-in.</summary>
    public bool Has(Candidate candidate)
    {
        var name = candidate.User.NormalizedUserName!;
        var email = candidate.User.NormalizedEmail;
        if (_byId.TryGetValue(candidate.User.Id, out var account))
        {
            return Spelling.Equals(account.Name, name) || (email is not null && Spelling.Equals(account.Email, email));
        }

        return _byName.TryGetValue(name, out account)
            && Spelling.Equals(account.Name, name)
            && (email is null || Spelling.Equals(account.Email, email));
    }

    /// <summary>Adds an error to the row when another account holds its id, its name, its address or one of its links.</summary>
    public bool LeavesRoomFor(Candidate candidate)
    {
        if (_byId.ContainsKey(candidate.User.Id))
        {
            candidate.Refuse(Field.Id, "Another account has this id.");
        }
        else if (_byName.ContainsKey(candidate.User.NormalizedUserName!))
        {
            candidate.Refuse(Field.Username, "This user name is taken by an account with another e-mail address or name.");
        }
        else if (candidate.User.NormalizedEmail is { } email && _byName.ContainsKey(email))
        {
            candidate.Refuse(Field.Email, "This e-mail address is taken by an account with another user name.");
        }
        else if (candidate.Identities.Find(link => _links.Contains((link.Source, link.Subject))) is { } taken)
        {
            candidate.Refuse(Field.Identities, $"Another user is linked to this account at {taken.Source}.");
        }

        return candidate.Errors.Count == 0;
    }

    private sealed record Account(Guid Id, string Name, string? Email);
}
