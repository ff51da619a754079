using System.Globalization;
using System.Text.RegularExpressions;
using AuthServer.Accounts.Users;

namespace AuthServer.Accounts.Connectors.Ldap;

/// <summary>Why the directory would not let a user in. Only someone with the right password or a session is told the reason.</summary>
internal static partial class EntryState
{
    private const string AccountControl = "userAccountControl";
    private const string ComputedControl = "msDS-User-Account-Control-Computed";
    private const string AccountExpires = "accountExpires";
    private const string AccountLock = "nsAccountLock";
    private const string LockedSince = "pwdAccountLockedTime";

    private static readonly string[] EndTimes = ["pwdEndTime", "krbPrincipalExpiration"];

    private static readonly Problem Disabled = AccountState.Disabled with { Detail = "This account is disabled in the directory." };

    private static readonly Problem Restricted =
        AccountState.Disabled with { Detail = "The directory does not let this account sign in at this time, or from here." };

    private static readonly Problem PasswordExpired = AccountState.PasswordExpired with
    {
        Detail = "The password has expired or must be changed. Change it in your organisation's directory, then sign in again.",
    };

    public static string[] Attributes { get; } = [AccountControl, ComputedControl, AccountExpires, AccountLock, LockedSince, .. EndTimes];

    /// <summary>A lock after wrong passwords does not count: any stranger could end the user's sessions by it.</summary>
    public static Problem? Check(LdapEntry entry, DateTimeOffset now)
    {
        const long DisabledFlag = 0x2, PasswordExpiredFlag = 0x80_0000;
        const string LockedByAdministrator = "000001010000Z";
        if ((entry.Number(AccountControl) & DisabledFlag) > 0
            || entry.HasName(AccountLock, "true")
            || entry.Text(LockedSince) == LockedByAdministrator)
        {
            return Disabled;
        }

        // In accountExpires, both 0 and the largest number mean never.
        var isPastExpiry = entry.Number(AccountExpires) is > 0 and var expires && expires <= now.ToFileTime();
        if (isPastExpiry || EndTimes.Any(attribute => TimeOf(entry, attribute) <= now))
        {
            return AccountState.Expired;
        }

        return (entry.Number(ComputedControl) & PasswordExpiredFlag) > 0 ? PasswordExpired : null;
    }

    /// <summary>
    /// Why a bind failed although its password was right. Active Directory sends these codes only for a right password. Code 775,
    /// for a locked account, comes with any password, so it is left out.
    /// </summary>
    public static Problem? Check(LdapResult failedBind) => WindowsError().Match(failedBind.Diagnostic).Groups["code"].Value switch
    {
        "530" or "531" => Restricted,
        "532" or "773" => PasswordExpired,
        "533" => Disabled,
        "701" => AccountState.Expired,
        _ => failedBind.PasswordExpired ? PasswordExpired : null,
    };

    private static DateTimeOffset? TimeOf(LdapEntry entry, string attribute) => DateTimeOffset.TryParseExact(
        entry.Text(attribute), ["yyyyMMddHHmmss.FFFFFFK", "yyyyMMddHHmmK"], CultureInfo.InvariantCulture, DateTimeStyles.None, out var time)
            ? time
            : null;

    [GeneratedRegex("AcceptSecurityContext error, data (?<code>[0-9a-f]+),")]
    private static partial Regex WindowsError();
}
