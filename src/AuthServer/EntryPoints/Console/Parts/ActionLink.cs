using AuthServer.Accounts.Provisioning;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>An action on a user, role or client, shown as a link to its confirmation page.</summary>
internal sealed record ActionLink(string Name, string Path, bool IsDestructive = false)
{
    /// <param name="link">Null when the actor may not see it.</param>
    public static IEnumerable<ActionLink> ToLink(Actor actor, LinkView? link, string path) =>
        link is null || !actor.Rights.Holds(Permission.All) ? []
        : link.Linked ? [new("Take back from SCIM", $"{path}/confirm/unlink")]
        : [new("Hand to SCIM", $"{path}/confirm/link")];
}
