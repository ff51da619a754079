namespace AuthServer.Accounts.Connectors.Ldap;

/// <summary>Finds the mapped groups that a user is in, and warns of a mapped group that is missing or has no members.</summary>
internal sealed class LdapGroups(LdapSettings settings, MappingWarnings warnings)
{
    private const string NoAttributes = "1.1";
    private const string PosixGroupId = "gidNumber";

    /// <summary>What is needed of a user's entry.</summary>
    public static string[] Attributes { get; } = [ActiveDirectory.Sid, ActiveDirectory.PrimaryGroup, PosixGroupId];

    /// <summary>RFC 2307: such a group lists names, not DNs.</summary>
    private bool ArePosix => settings.MemberAttribute.Equals("memberUid", StringComparison.OrdinalIgnoreCase);

    /// <summary>Asks each mapped group, so the directory compares the names by its own rules and needs no memberOf.</summary>
    public async Task<List<ProviderGroup>> OfAsync(LdapConnection connection, LdapEntry user)
    {
        if (settings.Groups.Length == 0)
        {
            return [];
        }

        var groups = new List<ProviderGroup>();
        var hasUser = ArePosix ? HasPosixUser(user) : await HasUserAsync(connection, user);
        foreach (var group in settings.Groups)
        {
            if (await MatchesAsync(connection, group, hasUser) == true)
            {
                groups.Add(group);
            }
        }

        return groups;
    }

    /// <summary>Checks every mapped group at the start, before any user has signed in.</summary>
    public async Task CheckAsync(LdapConnection connection)
    {
        // A POSIX or Active Directory group may list no members and still be somebody's primary group.
        var members = settings.MemberAttribute.Split(':')[0];
        var canHaveMembers = $"(|({members}=*)(objectClass={(ArePosix ? "posixGroup" : "group")}))";
        foreach (var group in settings.Groups)
        {
            if (await MatchesAsync(connection, group, canHaveMembers) == false)
            {
                warnings.NoMembers(group.Name, members);
            }
        }
    }

    private string HasPosixUser(LdapEntry user)
    {
        var listed = LdapFilter.Equal(settings.MemberAttribute, user.Text(settings.NameAttribute)!);
        return user.Text(PosixGroupId) is { } primary ? $"(|{listed}{LdapFilter.Equal(PosixGroupId, primary)})" : listed;
    }

    private async Task<string> HasUserAsync(LdapConnection connection, LdapEntry user)
    {
        var listed = LdapFilter.Equal(settings.MemberAttribute, user.Dn);
        if (ActiveDirectory.PrimaryGroupFilter(user) is not { } isPrimary)
        {
            return listed;
        }

        var followsNestedGroups = settings.MemberAttribute.Contains(':');
        if (!followsNestedGroups)
        {
            return $"(|{listed}{isPrimary})";
        }

        var (result, primary) = await connection.SearchAsync(ActiveDirectory.DomainOf(user), SearchScope.Subtree, isPrimary, NoAttributes);
        LdapException.ThrowIfFailed("The search for a primary group", result);
        return $"(|{listed}{isPrimary}{string.Concat(primary.Select(group => LdapFilter.Equal(settings.MemberAttribute, group.Dn)))})";
    }

    /// <summary>Null if there is no such group.</summary>
    private async Task<bool?> MatchesAsync(LdapConnection connection, ProviderGroup group, string filter)
    {
        var (result, found) = await connection.SearchAsync(group.Name, SearchScope.Entry, filter, NoAttributes);
        if (result.Status is LdapStatus.NoSuchObject or LdapStatus.InvalidDnSyntax or LdapStatus.Referral)
        {
            warnings.NoSuchGroup(group.Name);
            return null;
        }

        LdapException.ThrowIfFailed($"Reading the group {group.Name}", result);
        return found.Count > 0;
    }
}
