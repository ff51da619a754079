using System.Text.Json.Nodes;
using AuthServer.Accounts.Provisioning;
using AuthServer.Accounts.Users;
using AuthServer.EntryPoints.Scim.Patches;
using AuthServer.EntryPoints.Scim.Schemas;
using AuthServer.Organizations.Provisioning;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.EntryPoints.Scim.Groups;

/// <summary>The requests under <c>/Groups</c>. A group is a role of the server, or an organization's own.</summary>
internal sealed class ScimGroups(Database database, RoleProvisioning roles, GroupProvisioning organizationGroups)
{
    public async Task<IResult> ListAsync(ScimCall call, ScimQuery query)
    {
        var (groups, total) = await database.ReadAsync(db =>
            query.PageAsync(new GroupFilter(ScimTables.Of(db, call)).Apply(query.Filter).OrderBy(group => group.Id)));
        var members = await MembersOfAsync(call, groups, query.Selection);
        var resources = groups.ConvertAll(group => query.Selection.Apply(Render(call, group, members?[group.Id])));
        return members is null && query.Selection.Includes("members")
            ? throw TooManyMembers()
            : ScimCall.List(resources, total, query.StartIndex);
    }

    public async Task<IResult> GetAsync(ScimCall call, Guid id)
    {
        if (await database.ReadAsync(db => ScimTables.Of(db, call).Groups.SingleOrDefaultAsync(row => row.Id == id)) is not { } group)
        {
            return RoleProvisioning.NotFound;
        }

        var members = await MembersOfAsync(call, [group], call.Query.Selection);
        return members is null && call.Query.Selection.Includes("members")
            ? throw TooManyMembers()
            : call.Resource(Render(call, group, members?[id]));
    }

    public async Task<IResult> CreateAsync(ScimCall call)
    {
        var group = GroupDocument.Read(await call.ReadBodyAsync());
        var created = call.OrganizationId is null
            ? (await roles.CreateAsync(call.Actor, group)).Map(GroupRow.FromRole)
            : (await organizationGroups.CreateAsync(call.Actor, group)).Map(GroupRow.FromGroup);
        return await AnswerAsync(call, created, StatusCodes.Status201Created);
    }

    public async Task<IResult> ReplaceAsync(ScimCall call, Guid id)
    {
        var group = GroupDocument.Read(await call.ReadBodyAsync());
        return await AnswerAsync(call, await UpdateAsync(call, id, group));
    }

    /// <summary>The answer has no body unless attributes are asked for (RFC 7644 section 3.5.2), so no members are loaded.</summary>
    public async Task<IResult> PatchAsync(ScimCall call, Guid id)
    {
        var body = await call.ReadBodyAsync();
        var changes = ScimRefusal.Catch(() => GroupDocument.Read(PatchOperation.ReadAll(body)));
        var patched = await changes.ThenAsync(read => UpdateAsync(call, id, read));
        if (patched.Problem is { } refused)
        {
            return await RemoveDespiteAsync(call, id, body, refused);
        }

        return call.Query.Selection.NamesAttributes
            ? await AnswerAsync(call, patched)
            : call.Changed(patched.Value.Version);
    }

    public async Task<IResult> DeleteAsync(ScimCall call, Guid id) => ScimCall.Done(call.OrganizationId is null
        ? await roles.DeleteAsync(call.Actor, id, call.IfMatch)
        : await organizationGroups.DeleteAsync(call.Actor, id, call.IfMatch));

    private async Task<Result<GroupRow>> UpdateAsync(ScimCall call, Guid id, GroupChanges changes) => call.OrganizationId is null
        ? (await roles.UpdateAsync(call.Actor, id, call.IfMatch, changes)).Map(GroupRow.FromRole)
        : (await organizationGroups.UpdateAsync(call.Actor, id, call.IfMatch, changes)).Map(GroupRow.FromGroup);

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

        var removed = await UpdateAsync(call, id, removals);
        return removed.Problem is null ? refused with { Detail = $"{refused.Detail} Only the removal of members took effect." } : refused;
    }

    /// <summary>The change has been made, so a group with too many members is returned without them rather than refused.</summary>
    private async Task<IResult> AnswerAsync(ScimCall call, Result<GroupRow> changed, int status = 200)
    {
        if (changed.Problem is { } problem)
        {
            return problem;
        }

        var members = await MembersOfAsync(call, [changed.Value], call.Query.Selection);
        return call.Resource(Render(call, changed.Value, members?[changed.Value.Id]), status);
    }

    /// <summary>Null when they are not asked for, or are too many for one answer.</summary>
    private async Task<ILookup<Guid, GroupMembership>?> MembersOfAsync(ScimCall call, List<GroupRow> groups, AttributeSelection selection)
    {
        if (!selection.Includes("members"))
        {
            return null;
        }

        var ids = groups.ConvertAll(group => group.Id);
        // Sorted here: the database would sort all members of a huge group before it could stop at the limit.
        var members = await database.ReadAsync(db => ScimTables.Of(db, call).Members
            .Where(member => ids.Contains(member.GroupId))
            .Take(ScimLimits.MembersPerAnswer + 1)
            .ToListAsync());
        return members.Count > ScimLimits.MembersPerAnswer
            ? null
            : members.OrderBy(member => member.UserId).ToLookup(member => member.GroupId);
    }

    private static ScimRefusal TooManyMembers() => ScimRefusal.TooMany(
        $"An answer lists at most {ScimLimits.MembersPerAnswer} members. "
        + "Add excludedAttributes=members, and filter /Users by groups.value.");

    private static JsonObject Render(ScimCall call, GroupRow row, IEnumerable<GroupMembership>? members)
    {
        var group = new JsonObject
        {
            ["schemas"] = new JsonArray(ScimSchemas.Group.Name),
            ["id"] = row.Id.ToString(),
            ["displayName"] = row.Name,
        };
        group.Put("externalId", row.ExternalId);
        if (members is not null)
        {
            group["members"] = new JsonArray([.. members.Select(member => call.Reference("Users", member.UserId, member.UserName))]);
        }

        group["meta"] = call.Meta("Group", row.Id, row.CreatedAt, row.ModifiedAt, row.Version);
        return group;
    }
}
