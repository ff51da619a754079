using System.Text.Json.Serialization;
using AuthServer.Accounts.Roles;
using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Records;

namespace AuthServer.Organizations.Roles;

internal record OrganizationRoleChanges
{
    public Optional<string[]> Permissions { get; init; }

    public static OrganizationRoleChanges Read(IConfigurationSection section) => new() { Permissions = section.List("Permissions", []) };

    public Problem? ApplyTo(OrganizationRole role)
    {
        role.Permissions = [.. (Permissions.Or(role.Permissions) ?? []).Distinct()];
        return RoleEditor.CheckPermissions(role.Permissions);
    }
}

internal sealed record NewOrganizationRole(string? Name) : OrganizationRoleChanges;

/// <param name="Source"><c>built-in</c> or <c>settings</c> for a role that is read-only here; otherwise <c>api</c>.</param>
internal sealed record OrganizationRoleView(string Name, string[] Permissions, string Source, [property: JsonIgnore] string Version)
    : IRecordView
{
    string IRecordView.Id => Name;
}
