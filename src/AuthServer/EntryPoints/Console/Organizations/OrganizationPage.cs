using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations;
using AuthServer.Organizations.Roles;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Organizations;

/// <summary>A page about one organization. Its address has the id, because a slug can pass to another organization.</summary>
internal abstract class OrganizationPage : ConsolePage
{
    [FromRoute]
    public Guid Id { get; set; }

    public OrganizationView Current { get; private set; } = null!;

    public string Home => $"/console/organizations/{Id}";

    /// <summary>Nobody could accept an invitation to a disabled organization.</summary>
    public bool MayInvite => Denial is null && Current.Enabled;

    /// <summary>The id in the form that the operations take.</summary>
    protected string Key => Id.ToString();

    /// <summary>Every organization role, to choose from.</summary>
    public async Task<RoleChoices> ReadRolesAsync(params string?[] chosen)
    {
        var listed = await Get<OrganizationRoleAdministration>().ListAsync(Actor, new(Limit: OrganizationRoleAdministration.MaxCount + 1));
        return new([.. listed.Value.Items.Select(role => role.Name)], FormText.Items(chosen), listed.Value.NextCursor is not null);
    }

    protected override async Task<Problem?> LoadAsync()
    {
        Denial = Actor.Lacks(Permission.OrganizationsWrite);
        return Keep(await Get<OrganizationAdministration>().GetAsync(Actor, Key), organization => Current = organization);
    }
}
