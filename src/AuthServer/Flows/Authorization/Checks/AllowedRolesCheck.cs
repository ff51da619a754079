namespace AuthServer.Flows.Authorization.Checks;

/// <summary>A client that lists <c>AllowedRoles</c> is only for holders of one of those roles.</summary>
internal sealed class AllowedRolesCheck : IAccessCheck
{
    public ValueTask<AccessRefusal?> CheckAsync(AccessRequest request)
    {
        var problem = request switch
        {
            // An exchange passes on the roles of the subject token, whose subject may be a client.
            { Client: { } client, Token.Delegation: { } delegation } => client.CheckRoles(delegation.Source.Roles),
            { Client: { } client, User: { } user } => client.CheckRoles(user, request.Confinement),
            _ => null,
        };
        return problem is null ? default : new(new AccessRefusal(problem));
    }
}
