using AuthServer.Accounts.Roles;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>The roles that a form offers as boxes.</summary>
/// <param name="HasMore">Whether there may be others, which can then be typed.</param>
internal sealed record RoleChoices(string[] Offered, string[] Chosen, bool HasMore)
{
    private const int MaxBoxes = 60;

    /// <summary>Someone who may not list the roles is offered the roles that they hold.</summary>
    public static async Task<RoleChoices> ReadAsync(RoleAdministration roles, Actor actor, string[] chosen)
    {
        var listed = await roles.ListAsync(actor, new(Limit: MaxBoxes));
        var known = listed.Problem is null ? listed.Value.Items.Select(role => role.Name) : actor.Rights.Roles;
        return new([.. known.Union(chosen)], chosen, listed.Problem is not null || listed.Value.NextCursor is not null);
    }

    /// <summary>The chosen roles, and those that the actor may give.</summary>
    /// <param name="withDelegable">Whether they are for a user other than the actor.</param>
    public static async Task<RoleChoices> ToGrantAsync(RoleAdministration roles, Actor actor, string[] chosen, bool withDelegable)
    {
        if (actor.Rights.Holds(Permission.All))
        {
            return await ReadAsync(roles, actor, chosen);
        }

        var delegable = withDelegable ? await roles.ListDelegableAsync(actor, chosen, MaxBoxes) : [];
        return new([.. actor.Rights.Roles.Union(delegable).Union(chosen)], chosen, HasMore: delegable.Length == MaxBoxes);
    }
}
