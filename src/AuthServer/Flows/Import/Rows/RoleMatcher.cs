using AuthServer.Accounts.Roles;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;

namespace AuthServer.Flows.Import.Rows;

/// <summary>Finds the roles that rows name.</summary>
internal sealed class RoleMatcher(List<Role> existing, UnknownRecords unknown, Findings findings)
{
    private readonly Dictionary<string, Role> _byName = existing.ToDictionary(role => role.NormalizedName!);

    public List<Role> Existing => existing;

    /// <summary>Roles to create, without permissions.</summary>
    public List<Role> Planned { get; } = [];

    public void Grant(Candidate candidate)
    {
        var source = candidate.Row.Layout.Source;
        var cell = candidate.Row.Text(Field.Roles) ?? "";
        if (RoleList.Split(cell, isOwn: source == Sources.Own) is not { Length: <= RoleLookup.MaxPerHolder } names)
        {
            candidate.Refuse(Field.Roles, $"Roles must be a list of at most {RoleLookup.MaxPerHolder} role names.");
            return;
        }

        // Supabase gives everyone the role as which its database runs their queries.
        foreach (var name in source == Sources.Supabase ? names.Except(["authenticated", "anon"]) : names)
        {
            if (Find(candidate, name.Trim()) is { } role && !candidate.User.Roles.Contains(role))
            {
                candidate.User.Roles.Add(role);
            }
        }
    }

    private Role? Find(Candidate candidate, string name)
    {
        var normalized = Names.Normalize(name);
        var role = _byName.GetValueOrDefault(normalized);

        // An "admin" of another system ran an application. Here that name holds every permission.
        var isForeign = candidate.Row.Layout.Source is not (null or Sources.Own);
        var isAccident = isForeign && role?.Permissions.Any(Permission.IsForManagement) == true;
        if (isAccident || (role is null && unknown == UnknownRecords.Drop))
        {
            findings.DropRole(name);
            return null;
        }

        if (role is null && unknown == UnknownRecords.Refuse)
        {
            candidate.Refuse(
                Field.Roles,
                $"There is no role named \"{Names.Printable(name, Schema.IdLength)}\". Create it, or give --unknown-roles create or drop.");
            return null;
        }

        return role ?? Plan(candidate, name, normalized);
    }

    private Role? Plan(Candidate candidate, string name, string normalized)
    {
        if (RoleEditor.CheckName(name) is { } problem)
        {
            candidate.Refuse(Field.Roles, problem.Detail);
            return null;
        }

        if (Planned.Count == ImportLimits.NewRoles)
        {
            throw new FileRefusedException($"The file would create more than {ImportLimits.NewRoles} roles.", tooLarge: true);
        }

        Planned.Add(new Role { Id = Guid.NewGuid(), Name = name, NormalizedName = normalized, ConcurrencyStamp = RowVersion.New() });
        return _byName[normalized] = Planned[^1];
    }
}
