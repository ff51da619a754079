using System.Collections.Concurrent;

namespace AuthServer.Accounts.Connectors.Ldap;

/// <summary>Logs the faults of <c>Ldap:Groups</c>. Every sign-in and refresh finds them again, so each is logged once an hour.</summary>
internal sealed partial class MappingWarnings(MonotonicClock clock, ILogger<MappingWarnings> logger)
{
    private static readonly TimeSpan Pause = TimeSpan.FromHours(1);

    private readonly ConcurrentDictionary<string, DateTimeOffset> _loggedAt = new();

    public void NoSuchGroup(string dn) => Warn(
        $"The group \"{dn}\" was not found, so it gives nobody anything. Write its full DN, and let Ldap:BindDn read it.");

    public void NoMembers(string dn, string attribute) => Warn(
        $"The entry \"{dn}\" has no {attribute}, so it gives nobody anything. "
        + "If it lists its members in uniqueMember or memberUid, set Ldap:MemberAttribute to that.");

    /// <param name="existing">Those of the mapped roles that were found.</param>
    public void CheckRoles(IEnumerable<string> mapped, List<Role> existing)
    {
        foreach (var name in mapped.Where(name => !existing.Exists(role => role.NormalizedName == Names.Normalize(name))))
        {
            Warn($"The role \"{name}\" does not exist, so nobody gets it. Create it, or correct the name.");
        }
    }

    private void Warn(string fault)
    {
        var now = clock.GetUtcNow();
        var isDue = _loggedAt.TryGetValue(fault, out var last)
            ? now - last >= Pause && _loggedAt.TryUpdate(fault, now, last)
            : _loggedAt.TryAdd(fault, now);
        if (isDue)
        {
            LogFault(fault);
        }
    }

    [LoggerMessage(LogLevel.Warning, "Ldap:Groups: {Fault}")]
    private partial void LogFault(string fault);
}
