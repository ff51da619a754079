namespace AuthServer.Mechanisms.Permissions;

/// <summary>
/// The limits of a session that came through an organization's own provider. A customer runs that provider and can assert anything, so
/// the session opens that organization alone, and has no <see cref="Rights"/> on the server.
/// </summary>
/// <param name="ManagesAccount">Read anew for each request, because an account can get a role or another membership at any time.</param>
internal sealed record SsoConfinement(Guid OrganizationId, bool ManagesAccount)
{
    public static readonly Problem OtherOrganization =
        new(400, "session_confined", "A sign-in through your organization's provider opens only that organization. Sign in another way.");

    public static readonly Problem OtherApplication = OtherOrganization with
    {
        Detail = "A sign-in through your organization's provider does not open this application. Sign in another way.",
    };

    public static readonly Problem CannotEnroll = OtherOrganization with
    {
        Detail = "This needs a second factor. First sign in without your organization's provider, and set one up in your account.",
    };

    public static readonly Problem Forbidden =
        new(403, "session_confined", "A sign-in through your organization's provider does not allow this. Sign in another way.");
}
