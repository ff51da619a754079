namespace AuthServer.Guard;

/// <summary>The claims of a token that is for an organization.</summary>
internal static class OrganizationClaims
{
    public const string Id = "org_id";
    public const string Name = "org_name";
    public const string Roles = "org_roles";
    public const string Permissions = "org_permissions";
}
