namespace AuthServer.Accounts.Connectors.Ldap;

/// <summary>The directory gave no usable answer. That is an outage, and says nothing about the user.</summary>
internal sealed class LdapException(string cause) : Exception($"The LDAP directory is unavailable. {cause}")
{
    public static void ThrowIfFailed(string step, LdapResult result)
    {
        if (result.Status != LdapStatus.Success)
        {
            throw Failed(step, result);
        }
    }

    public static LdapException Failed(string step, LdapResult result) =>
        new($"{step} failed with the result {result.Status}. {Names.Printable(result.Diagnostic, Names.MaxLength)}".TrimEnd());
}
