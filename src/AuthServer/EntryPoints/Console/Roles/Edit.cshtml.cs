using AuthServer.Accounts.Provisioning;
using AuthServer.Accounts.Roles;
using AuthServer.Accounts.Users;
using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Roles;

internal sealed class RoleModel(RoleAdministration roles, LinkAdministration links, UserQueries users) : ConsolePage
{
    [FromRoute]
    public Guid Id { get; set; }

    [BindProperty]
    public RoleForm Form { get; set; } = new();

    public RoleView Current { get; private set; } = null!;

    /// <summary>Null when the signed-in user may not see it.</summary>
    public LinkView? Link { get; private set; }

    /// <summary>Null when the signed-in user may not see users.</summary>
    public Page<UserView>? Members { get; private set; }

    [FromQuery]
    public string? Cursor { get; set; }

    public bool IsBuiltIn => Current.Name == Role.Admin;

    private string Home => $"/console/roles/{Id}";

    public List<ActionLink> ActionLinks()
    {
        ActionLink?[] actions =
            [.. ActionLink.ToLink(Actor, Link, Home), IsBuiltIn ? null : new("Delete", $"{Home}/confirm/delete", IsDestructive: true)];
        return Denial is null ? [.. actions.OfType<ActionLink>()] : [];
    }

    public void OnGet()
    {
        Form = RoleForm.Of(Current);
        Version = Current.Version;
    }

    public async Task<IActionResult> OnPostAsync() =>
        (await roles.UpdateAsync(Actor, Id, Form.Read(Current), Versions)).Problem is { } problem ? Show(problem) : GoTo(Home, "saved");

    protected override async Task<Problem?> LoadAsync()
    {
        Keep(await links.GetRoleAsync(Actor, Id), link => Link = link);
        return Keep(await roles.GetAsync(Actor, Id), role => (Current, Denial) = (role, RoleAdministration.CannotChange(Actor, role)))
            ?? await LoadMembersAsync();
    }

    private async Task<Problem?> LoadMembersAsync() => May(Permission.UsersRead)
        ? Keep(await users.ListAsync(Actor, new(Cursor: Cursor), new(Current.Name)), page => Members = page)
        : null;
}
