using AuthServer.Guard.Settings;

namespace AuthServer.Organizations.Provisioning;

/// <summary>The limits of what one organization's SCIM client can store.</summary>
internal sealed record ProvisioningLimits(int Users, int Groups)
{
    public const int GroupsPerUser = 100;

    /// <summary>Each of them is a row that is written while all other changes wait.</summary>
    public const int JoiningPerRequest = 5000;

    /// <summary>A user who is deleted leaves an account and two marks behind. Without a limit, those could grow for ever.</summary>
    public int FormerMembers => 10 * Users;

    public static ProvisioningLimits Read(IConfiguration configuration) => new(
        configuration.Number("Scim:UsersPerOrganization", 20_000, 1, 1_000_000),
        configuration.Number("Scim:GroupsPerOrganization", 1000, 1, 10_000));

    public static Problem Exceeded(string detail) => new(400, "too_many", detail);
}
