namespace AuthServer.Accounts.Provisioning;

/// <summary>The net effect of a series of changes to a role's members. A later change wins over an earlier one.</summary>
internal sealed class MemberChanges
{
    /// <summary>The count is limited because each change writes a few rows while all other changes wait.</summary>
    public const int MaxCount = 10_000;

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
}
