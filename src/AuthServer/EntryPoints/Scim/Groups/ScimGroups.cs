using System.Text.Json.Nodes;
using AuthServer.Accounts.Provisioning;
using AuthServer.Accounts.Users;
using AuthServer.EntryPoints.Scim.Patches;
using AuthServer.EntryPoints.Scim.Schemas;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.EntryPoints.Scim.Groups;

/// <summary>The requests under <c>/Groups</c>. A group is a role.</summary>
internal sealed class ScimGroups(Database database, RoleProvisioning provisioning)
{
    public async Task<IResult> ListAsync(ScimCall call, ScimQuery query)
    {
        var (groups, total) = await database.ReadAsync(db =>
            query.PageAsync(new GroupFilter(db).Apply(query.Filter).Include(link => link.Role).OrderBy(link => link.RoleId)));
        var members = await MembersOfAsync(groups, query.Selection);
        var resources = groups.ConvertAll(group => query.Selection.Apply(Render(call, group, members?[group.RoleId])));
        return members is null && query.Selection.Includes("members")
            ? throw TooManyMembers()
            : ScimCall.List(resources, total, query.StartIndex);
    }

    public async Task<IResult> GetAsync(ScimCall call, Guid id)
    {
        if (await database.ReadAsync(db => db.ProvisionedRoles.Include(link => link.Role).SingleOrDefaultAsync(link => link.RoleId == id))
            is not { } group)
        {
            return RoleProvisioning.NotFound;
        }

        var members = await MembersOfAsync([group], call.Query.Selection);
        return members is null && call.Query.Selection.Includes("members")
            ? throw TooManyMembers()
            : call.Resource(Render(call, group, members?[id]));
    }

    public async Task<IResult> CreateAsync(ScimCall call)
    {
        var group = GroupDocument.Read(await call.ReadBodyAsync());
        return await AnswerAsync(call, await provisioning.CreateAsync(call.Actor, group), StatusCodes.Status201Created);
    }

    public async Task<IResult> ReplaceAsync(ScimCall call, Guid id)
    {
        var group = GroupDocument.Read(await call.ReadBodyAsync());
        return await AnswerAsync(call, await provisioning.UpdateAsync(call.Actor, id, call.IfMatch, group));
    }

    /// <summary>The answer has no body unless attributes are asked for (RFC 7644 section 3.5.2), so no members are loaded.</summary>
    public async Task<IResult> PatchAsync(ScimCall call, Guid id)
    {
        var body = await call.ReadBodyAsync();
        var changes = ScimRefusal.Catch(() => GroupDocument.Read(PatchOperation.ReadAll(body)));
        var patched = await changes.ThenAsync(read => provisioning.UpdateAsync(call.Actor, id, call.IfMatch, read));
        if (patched.Problem is { } refused)
        {
            return await RemoveDespiteAsync(call, id, body, refused);
        }

        return call.Query.Selection.NamesAttributes
            ? await AnswerAsync(call, patched)
            : call.Changed(ProvisioningLinks.VersionOf(patched.Value));
    }

    public async Task<IResult> DeleteAsync(ScimCall call, Guid id) =>
        ScimCall.Done(await provisioning.DeleteAsync(call.Actor, id, call.IfMatch));

    /// <summary>
    /// Removes the members even though the rest of the patch is invalid. The error is still returned, so that the provider sends the rest
    /// again.
    /// </summary>
    private async Task<Problem> RemoveDespiteAsync(ScimCall call, Guid id, JsonObject patch, Problem refused)
    {
        var removals = GroupDocument.RemovalsIn(PatchOperation.ReadIntact(patch));
        if (removals.Members.Leaving.Count == 0)
        {
            return refused;
        }

        var removed = await provisioning.UpdateAsync(call.Actor, id, call.IfMatch, removals);
        return removed.Problem is null ? refused with { Detail = $"{refused.Detail} Only the removal of members took effect." } : refused;
    }

    /// <summary>The change has been made, so a group with too many members is returned without them rather than refused.</summary>
    private async Task<IResult> AnswerAsync(ScimCall call, Result<ProvisionedRole> changed, int status = 200)
    {
        if (changed.Problem is { } problem)
        {
            return problem;
        }

        var members = await MembersOfAsync([changed.Value], call.Query.Selection);
        return call.Resource(Render(call, changed.Value, members?[changed.Value.RoleId]), status);
    }

    /// <summary>Null when they are not asked for, or are too many for one answer.</summary>
    private async Task<ILookup<Guid, GroupMembership>?> MembersOfAsync(List<ProvisionedRole> groups, AttributeSelection selection)
    {
        if (!selection.Includes("members"))
        {
            return null;
        }

        var ids = groups.ConvertAll(group => group.RoleId);
        // Sorted here: the database would sort all members of a huge group before it could stop at the limit.
        var members = await database.ReadAsync(db => db.ProvisionedMemberships()
            .Where(member => ids.Contains(member.RoleId))
            .Take(ScimLimits.MembersPerAnswer + 1)
            .ToListAsync());
        return members.Count > ScimLimits.MembersPerAnswer
            ? null
            : members.OrderBy(member => member.UserId).ToLookup(member => member.RoleId);
    }

    private static ScimRefusal TooManyMembers() => ScimRefusal.TooMany(
        $"An answer lists at most {ScimLimits.MembersPerAnswer} members. "
        + "Add excludedAttributes=members, and filter /Users by groups.value.");

    private static JsonObject Render(ScimCall call, ProvisionedRole link, IEnumerable<GroupMembership>? members)
    {
        var group = new JsonObject
        {
            ["schemas"] = new JsonArray(ScimSchemas.Group.Name),
            ["id"] = link.RoleId.ToString(),
            ["displayName"] = link.Role.Name,
        };
        group.Put("externalId", link.ExternalId);
        if (members is not null)
        {
            group["members"] = new JsonArray([.. members.Select(member => call.Reference("Users", member.UserId, member.UserName))]);
        }

        group["meta"] = call.Meta("Group", link.RoleId, link.CreatedAt, link.ModifiedAt, ProvisioningLinks.VersionOf(link));
        return group;
    }
}
