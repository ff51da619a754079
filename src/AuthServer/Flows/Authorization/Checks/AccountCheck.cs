using AuthServer.Accounts.Users;

namespace AuthServer.Flows.Authorization.Checks;

/// <summary>The account must be enabled, and must not have expired.</summary>
internal sealed class AccountCheck(TimeProvider clock) : IAccessCheck
{
    public ValueTask<AccessRefusal?> CheckAsync(AccessRequest request) =>
        request.User is { } user && AccountState.Check(user, clock.GetUtcNow()) is { } problem ? new(new AccessRefusal(problem)) : default;
}
