using AuthServer.Accounts.Provisioning;
using AuthServer.Accounts.Roles;
using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Flows.Diagnostics;
using AuthServer.Mechanisms.Permissions;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Roles;

internal sealed class RoleConfirmationModel(RoleAdministration roles, LinkAdministration links, ClientReferences clients) : ConfirmationPage
{
    [FromRoute]
    public Guid Id { get; set; }

    public override string Back => $"/console/roles/{Id}";

    protected override string[] Needs => [Operation is "link" or "unlink" ? Permission.All : Permission.RolesWrite];

    protected override async Task<Result<Confirmation>> AskAsync()
    {
        var found = await roles.GetAsync(Actor, Id);
        if ((Keep(found, AskAbout) ?? RoleAdministration.CannotChange(Actor, found.Value)) is { } problem)
        {
            return problem;
        }

        return Ask(found.Value.Name, Operation == "delete" ? await clients.FindAdmittingOnlyAsync(found.Value.Name) : []);
    }

    /// <param name="closedClients">The clients whose only allowed role is this one.</param>
    private Result<Confirmation> Ask(string name, string[] closedClients) => Operation switch
    {
        "link" => new Confirmation(
            $"Hand {name} to SCIM?", "Your identity provider then sees this role as a group, and can give it to any of its users.",
            "Hand to SCIM", "saved", () => links.LinkRoleAsync(Actor, Id)),
        "unlink" => new Confirmation(
            $"Take {name} back from SCIM?", "Its holders keep it, and your identity provider can no longer give or take it.",
            "Take back", "saved", () => links.UnlinkRoleAsync(Actor, Id)),
        "delete" => new Confirmation(
            $"Delete {name}?", "Every user and client loses this role for good, and the access tokens that carry it are revoked.",
            "Delete role", "deleted", () => roles.DeleteAsync(Actor, Id, Versions))
        {
            Next = "/console/roles",
            Warning = closedClients is []
                ? null
                : $"This is the only allowed role of {NameClients(closedClients)}. Nobody can sign in there until another role is allowed.",
        },
        _ => NoSuchOperation,
    };
}
