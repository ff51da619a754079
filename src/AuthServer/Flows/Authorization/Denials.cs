using AuthServer.Access.Clients;
using AuthServer.Organizations.Members;

namespace AuthServer.Flows.Authorization;

/// <summary>The refusals that have a page of their own, which offers another account and a way back to the application.</summary>
internal static class Denials
{
    public static bool LacksRole(this Problem problem) => problem == CachedClient.NotAdmitted;

    public static bool LacksMembership(this Problem problem) => problem.Code == OrganizationSelection.NotAMember.Refusal!.Code;

    public static bool HasOwnPage(this Problem problem) => problem.LacksRole() || problem.LacksMembership();

    /// <summary>Many client libraries show only the description of an error, so it begins with the code.</summary>
    public static string DetailWithCode(this Problem problem) => $"{problem.Code}: {problem.Detail}";
}
