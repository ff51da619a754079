using AuthServer.Organizations.Members;

namespace AuthServer.Flows.Authorization.Checks;

/// <summary>A token for an organization is only for its members. A user who is in several can be asked to choose one.</summary>
internal sealed class OrganizationCheck : IAccessCheck
{
    public ValueTask<AccessRefusal?> CheckAsync(AccessRequest request) => request.Organization is { Refusal: { } problem } selection
        ? new(new AccessRefusal(problem, selection == OrganizationSelection.ChoiceRequired ? RequiredStep.Organization : RequiredStep.None))
        : default;
}
