using AuthServer.Access.Clients;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Diagnostics;

/// <summary>What a client still lists, though it has been removed.</summary>
/// <param name="Scopes">None of its APIs declares these, so a request for one is refused.</param>
/// <param name="AllowedRoles">No role has these names, so they admit nobody.</param>
internal sealed record MissingReferences(string[] Scopes, string[] AllowedRoles)
{
    public ClientView RemoveFrom(ClientView client)
    {
        var usable = client.Copy();
        usable.Scopes = [.. client.Scopes.Except(Scopes)];
        return usable;
    }
}

/// <summary>
/// Finds stale references. A client refers to its scopes and allowed roles by name, and keeps the name when one is deleted.
/// </summary>
internal sealed class ClientReferences(Database database)
{
    public Task<MissingReferences> FindMissingAsync(ClientView client) => database.ReadAsync(async db =>
    {
        var apis = (await db.Apis.ToListAsync()).FindAll(api => client.Audiences.Contains(api.Id));
        var roles = await db.Roles.NamedAsync(client.AllowedRoles);
        return new MissingReferences(
            [.. client.Scopes.Except(Scope.All).Where(scope => !Scope.DeclarationsOf(scope, apis).Any())],
            [.. client.AllowedRoles.Where(name => !roles.Exists(role => role.NormalizedName == Names.Normalize(name)))]);
    });

    /// <summary>The ids of the machine clients that name their organization by one of these ids or slugs.</summary>
    public Task<string[]> FindInOrganizationAsync(params string[] keys) => database.ReadAsync(db =>
        db.Clients.Where(client => keys.Contains(client.Organization)).Select(client => client.Id).OrderBy(id => id).ToArrayAsync());

    /// <summary>The ids of the clients that admit this role's holders and nobody else.</summary>
    public Task<string[]> FindAdmittingOnlyAsync(string roleName) => database.ReadAsync<string[]>(async db =>
    {
        var normalized = Names.Normalize(roleName);
        var clients = (await db.Clients.Select(client => new { client.Id, client.AllowedRoles }).ToListAsync())
            .FindAll(client => client.AllowedRoles.Select(Names.Normalize).Contains(normalized));
        var others = (await db.Roles.NamedAsync(clients.SelectMany(client => client.AllowedRoles)))
            .Select(role => role.NormalizedName!).Where(name => name != normalized).ToHashSet();
        return
        [
            .. clients.Where(client => !others.Overlaps(client.AllowedRoles.Select(Names.Normalize)))
                .Select(client => client.Id).Order(StringComparer.Ordinal),
        ];
    });
}
