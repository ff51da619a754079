using System.Security.Cryptography.X509Certificates;
using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Settings;

namespace AuthServer.Accounts.Connectors.Ldap;

/// <summary>The directory that users may sign in against.</summary>
internal sealed class LdapSettings
{
    private const int MaxGroups = 100;
    private const string NameRule = "Name the user's attribute with letters, digits, dots, dashes and underscores.";

    private LdapSettings(IConfiguration section)
    {
        Url = new(section.Required("Url", "Write the directory's address alone", "ldaps://ldap.example.com", IsDirectoryAddress));
        StartTls = section.Flag("StartTls", false);
        Authorities = section.Authorities("CaFile");
        BindDn = section.Text("BindDn");
        BindPassword = section["BindPassword"] ?? "";
        BaseDn = section.Required("BaseDn", "Name where the users are", "ou=people,dc=example,dc=com");
        UserFilter = section.Text("UserFilter", "(objectClass=person)");
        NameAttribute = ReadAttribute(section, "NameAttribute", "uid");
        EmailAttribute = ReadAttribute(section, "EmailAttribute", "mail");
        DisplayNameAttribute = ReadAttribute(section, "DisplayNameAttribute", "cn");
        GivenNameAttribute = ReadAttribute(section, "GivenNameAttribute", "givenName");
        FamilyNameAttribute = ReadAttribute(section, "FamilyNameAttribute", "sn");
        LocaleAttribute = ReadAttribute(section, "LocaleAttribute", "preferredLanguage");
        Attributes = section.Map("Attributes").GetChildren().ToDictionary(
            mapping => UserAttributes.IsName(mapping.Key) ? mapping.Key : throw section.Bad($"Attributes:{mapping.Key}", NameRule),
            mapping => ReadAttribute(section, $"Attributes:{mapping.Key}", mapping.Key));
        IdAttribute = ReadAttribute(section, "IdAttribute", "entryUUID");
        MemberAttribute = ReadAttribute(section, "MemberAttribute", "member");
        Tier = section.Tier("Tier");
        Groups = [.. section.Each("Groups", ReadGroup)];
        Timeout = section.Duration("Timeout", TimeSpan.FromSeconds(5), TimeSpan.FromMilliseconds(100), TimeSpan.FromSeconds(15));
        MaxConnections = section.Number("MaxConnections", 16, 1, 1024);
        Check(section);
    }

    public Uri Url { get; }

    public bool IsLdaps => Url.Scheme == "ldaps";

    public int Port => Url.Port > 0 ? Url.Port : IsLdaps ? 636 : 389;

    public bool StartTls { get; }

    /// <summary>The only roots to trust, or null for those of the system.</summary>
    public X509Certificate2Collection? Authorities { get; }

    /// <summary>Null searches anonymously.</summary>
    public string? BindDn { get; }

    public string BindPassword { get; }

    public string BaseDn { get; }

    public string UserFilter { get; }

    public string NameAttribute { get; }

    public string EmailAttribute { get; }

    public string DisplayNameAttribute { get; }

    public string GivenNameAttribute { get; }

    public string FamilyNameAttribute { get; }

    public string LocaleAttribute { get; }

    /// <summary>The directory's attribute for each of a user's.</summary>
    public Dictionary<string, string> Attributes { get; }

    public string IdAttribute { get; }

    public string MemberAttribute { get; }

    public int Tier { get; }

    /// <summary>Each is named by its DN.</summary>
    public ProviderGroup[] Groups { get; }

    /// <summary>For one whole exchange with the directory, the wait for a connection included.</summary>
    public TimeSpan Timeout { get; }

    public int MaxConnections { get; }

    /// <summary>Null when there is no directory.</summary>
    public static LdapSettings? Read(IConfiguration configuration) =>
        configuration.IsSet("Ldap:Url") ? new(configuration.GetSection("Ldap")) : null;

    private void Check(IConfiguration section)
    {
        if (!IsLdaps && !StartTls && !Url.IsLoopback)
        {
            throw section.Bad("Url", "Passwords would cross the network in the clear. Use ldaps://, or set Ldap:StartTls to true.");
        }

        if (IsLdaps && StartTls)
        {
            throw section.Bad("StartTls", "An ldaps:// address has TLS from the start. Use one or the other.");
        }

        if (BindDn is not null && BindPassword.Length == 0)
        {
            throw section.Bad("BindDn", "Set Ldap:BindPassword too: without it the bind would be anonymous.");
        }

        if (!LdapFilter.IsWellFormed(UserFilter) || UserFilter.Contains("{0}", StringComparison.Ordinal))
        {
            throw section.Bad("UserFilter", "Write a filter that all users match, such as (objectClass=person). The name is added to it.");
        }

        if (Groups.Length > MaxGroups)
        {
            throw new SettingException($"Ldap:Groups has {Groups.Length} entries. List at most {MaxGroups}.");
        }
    }

    private static bool IsDirectoryAddress(string text) =>
        Uri.TryCreate(text, UriKind.Absolute, out var url)
        && url is { Scheme: "ldap" or "ldaps", Host.Length: > 0, PathAndQuery: "/", UserInfo: "" };

    private static string ReadAttribute(IConfiguration section, string key, string fallback)
    {
        var name = section.Text(key, fallback);
        return LdapFilter.IsWellFormed($"({name}=x)") ? name : throw section.Bad(key, $"Name one attribute, such as {fallback}.");
    }

    private static ProviderGroup ReadGroup(IConfigurationSection group) => new(
        group.Required("Dn", "Name the group", "cn=staff,ou=groups,dc=example,dc=com"),
        group.List("Roles", []),
        group.Tier("Tier"));
}
