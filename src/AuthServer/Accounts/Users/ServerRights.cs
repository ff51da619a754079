namespace AuthServer.Accounts.Users;

internal static class ServerRights
{
    /// <summary>Whether the user has a role or a tier above the lowest. Such an account is never changed at a customer's word.</summary>
    /// <param name="user">With their roles loaded.</param>
    public static bool HasServerRights(this User user) => user is not { Roles: [], Tier: Tiers.Lowest };
}
