using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Provisioning;

/// <summary>The net effect of a series of changes to a role's members. A later change wins over an earlier one.</summary>
internal sealed class MemberChanges
{
    /// <summary>The count is limited because each change writes a few rows while all other changes wait.</summary>
    public const int MaxCount = 10_000;

    private const int BatchSize = 500;

    public HashSet<Guid> Joining { get; } = [];

    public HashSet<Guid> Leaving { get; } = [];

    /// <summary>Whether all members who are not in <see cref="Joining"/> are removed.</summary>
    public bool ReplacesAll { get; private set; }

    public void Add(IReadOnlyCollection<Guid> users)
    {
        Joining.UnionWith(users);
        Leaving.ExceptWith(users);
    }

    public void Remove(IReadOnlyCollection<Guid> users)
    {
        Leaving.UnionWith(users);
        Joining.ExceptWith(users);
    }

    public void Replace(IReadOnlyCollection<Guid> users)
    {
        ReplacesAll = true;
        Joining.Clear();
        Add(users);
    }

    /// <summary>Those of the present members whom these changes could affect.</summary>
    public async Task<List<Guid>> FindConcernedAsync(IQueryable<Guid> members)
    {
        if (ReplacesAll)
        {
            return await members.ToListAsync();
        }

        var found = new List<Guid>();
        foreach (var batch in Joining.Concat(Leaving).Chunk(BatchSize))
        {
            found.AddRange(await members.Where(id => batch.Contains(id)).ToListAsync());
        }

        return found;
    }
}
