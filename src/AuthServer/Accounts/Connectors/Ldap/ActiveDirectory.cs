using System.Buffers.Binary;
using System.Text.RegularExpressions;

namespace AuthServer.Accounts.Connectors.Ldap;

/// <summary>What only Active Directory has: domains, and primary groups. Any other directory answers that it has none.</summary>
internal static partial class ActiveDirectory
{
    public const string AccountName = "sAMAccountName";
    public const string PrincipalName = "userPrincipalName";
    public const string Sid = "objectSid";
    public const string PrimaryGroup = "primaryGroupID";

    private const string Configuration = "configurationNamingContext";

    /// <summary>Takes <c>CORP\ann</c> or <c>ann@corp.example</c> apart. Null unless it names a domain of the forest.</summary>
    public static async Task<(string DomainDn, string Name)?> ResolveAsync(LdapConnection connection, string qualifiedName)
    {
        const string ShortName = "nETBIOSName", DnsName = "dnsRoot", DomainDn = "nCName";
        var parts = QualifiedName().Match(qualifiedName).Groups;
        var domain = parts["domain"].Value;
        if (domain.Length == 0 || await FindConfigurationAsync(connection) is not { } configuration)
        {
            return null;
        }

        string[] names = qualifiedName.Contains('@') ? [DnsName] : [ShortName, DnsName];
        var filter = $"(&({ShortName}=*)(|{string.Concat(names.Select(name => LdapFilter.Equal(name, domain)))}))";
        var (result, domains) = await connection.SearchAsync(
            $"CN=Partitions,{configuration}", SearchScope.Subtree, filter, [DomainDn, .. names]);
        LdapException.ThrowIfFailed("The search for a domain", result);

        // The name must also match by this server's rule, or each further spelling would get its own count in the lockout.
        var found = domains.Find(entry => names.Any(name => entry.HasName(name, domain)));
        return found?.Text(DomainDn) is { } dn ? (dn, parts["name"].Value) : null;
    }

    /// <summary>The DN of an entry's domain.</summary>
    public static string DomainOf(LdapEntry entry) => DomainComponents().Match(entry.Dn).Value;

    /// <summary>
    /// A filter for the user's primary group, usually Domain Users, which does not list them as a member. Its SID is the
    /// user's with another last number.
    /// </summary>
    public static string? PrimaryGroupFilter(LdapEntry user)
    {
        if (user.Number(PrimaryGroup) is not { } number || user.Values.GetValueOrDefault(Sid) is not { Length: > sizeof(uint) } own)
        {
            return null;
        }

        byte[] sid = [.. own];
        BinaryPrimitives.WriteUInt32LittleEndian(sid.AsSpan(^sizeof(uint)..), (uint)number);
        return $"({Sid}={LdapFilter.Escape(sid)})";
    }

    private static async Task<string?> FindConfigurationAsync(LdapConnection connection)
    {
        var (_, roots) = await connection.SearchAsync("", SearchScope.Entry, "(objectClass=*)", Configuration);
        return roots.FirstOrDefault()?.Text(Configuration);
    }

    // Spaces beside the separator are refused, because they would give one account endless spellings.
    [GeneratedRegex(@"^((?<domain>[^\\@]+)(?<!\s)\\(?!\s)(?<name>[^\\@]+)|(?<name>[^\\@]+)(?<!\s)@(?!\s)(?<domain>[^\\@]+))\z")]
    private static partial Regex QualifiedName();

    [GeneratedRegex(@"(?<=(?<!\\),)DC=[^,]+(,DC=[^,]+)*\z", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex DomainComponents();
}
