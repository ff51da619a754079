using AuthServer.Access.Clients;

namespace AuthServer.Flows.Authorization;

/// <summary>What an authorization request needs next.</summary>
internal abstract record AuthorizationStep
{
    public sealed record SignInDue(bool NeedsSecondFactor) : AuthorizationStep;

    public sealed record ConsentDue(User User, ConsentRequest Request) : AuthorizationStep;

    /// <summary>The user has none of the client's allowed roles. A page says so, and offers to use another account.</summary>
    public sealed record RoleMissing(User User, CachedClient Client) : AuthorizationStep;

    public sealed record Granted(User User, AuthorizationCodePayload Code) : AuthorizationStep;

    /// <summary>The error goes back to the application.</summary>
    public sealed record Refused(string Error, string Description) : AuthorizationStep;
}
