using System.Text.Json.Nodes;
using AuthServer.Accounts.Provisioning;
using AuthServer.EntryPoints.Scim.Filters;
using AuthServer.EntryPoints.Scim.Patches;
using AuthServer.EntryPoints.Scim.Schemas;

namespace AuthServer.EntryPoints.Scim.Groups;

/// <summary>Reads a group or a patch as changes, so that the present members need not be loaded to apply them.</summary>
internal static class GroupDocument
{
    /// <summary>A group without <c>members</c> says nothing about them. Only an empty list removes them all.</summary>
    public static GroupChanges Read(JsonObject group)
    {
        var changes = new GroupChanges { Name = NameOf(group["displayName"]), ExternalId = ExternalIdOf(group["externalId"]) };
        if (group["members"] is { } members)
        {
            changes.Members.Replace(IdsOf(members, mustExist: true));
        }

        return changes;
    }

    public static GroupChanges Read(List<PatchOperation> operations) => operations.Aggregate(new GroupChanges(), Apply);

    /// <summary>Only the members that are removed by name, and not added again.</summary>
    public static GroupChanges RemovalsIn(IEnumerable<PatchOperation> operations)
    {
        var all = new GroupChanges();
        foreach (var operation in operations)
        {
            _ = ScimRefusal.Catch(() => Apply(all, operation));
        }

        var removals = new GroupChanges();
        removals.Members.Remove(all.Members.Leaving);
        return removals;
    }

    private static GroupChanges Apply(GroupChanges changes, PatchOperation operation)
    {
        var path = operation.Path;
        var value = operation.Kind == PatchKind.Remove ? null : operation.Value;
        if (path.Is("members") && path.Sub is null)
        {
            ChangeMembers(changes.Members, operation);
            return changes;
        }

        return path switch
        {
            { Sub: null, Where: null } when path.Is("displayName") => changes with { Name = NameOf(value) },
            { Sub: null, Where: null } when path.Is("externalId") => changes with { ExternalId = ExternalIdOf(value) },
            _ when ScimSchemas.IsAssigned(path.Name) => throw ScimRefusal.Mutability($"{path.Name} is read-only."),
            // Okta sends a description, and providers add extensions. A role has no place for them, and they must not fail the rest.
            _ when path.Is("description") || path.IsCustom => changes,
            _ => throw ScimRefusal.Path("A group's paths are displayName, externalId and members."),
        };
    }

    private static void ChangeMembers(MemberChanges members, PatchOperation operation)
    {
        switch (operation.Kind, operation.Path.Where, operation.Value)
        {
            case (PatchKind.Remove, { } filter, _):
                members.Remove(IdsIn(filter));
                break;
            case (PatchKind.Remove, null, null):
                members.Replace([]);
                break;
            // Entra ID lists the members to remove in the value. By the RFC, this operation would remove all members.
            case (PatchKind.Remove, null, var named):
                members.Remove(IdsOf(named, mustExist: false));
                break;
            case (PatchKind.Replace, null, var named):
                members.Replace(IdsOf(named, mustExist: true));
                break;
            case (PatchKind.Replace, { } filter, var named):
                members.Remove(IdsIn(filter));
                members.Add(IdsOf(named, mustExist: true));
                break;
            default:
                members.Add(IdsOf(operation.Value, mustExist: true));
                break;
        }
    }

    private static List<Guid> IdsIn(Filter filter) => filter switch
    {
        Filter.Or(var left, var right) => [.. IdsIn(left), .. IdsIn(right)],
        Filter.Term { Operator: Operator.Eq } term when term.Path.Is("value") => Guid.TryParse(term.Value, out var id) ? [id] : [],
        _ => throw ScimRefusal.Filter("Choose members by value eq, joined with or."),
    };

    private static List<Guid> IdsOf(JsonNode? members, bool mustExist) => [.. members.Entries().SelectMany<JsonNode, Guid>(member =>
        ((member as JsonObject)?["value"] ?? member).Text() switch
        {
            null => throw ScimRefusal.Value("Each member needs a user's id as its value."),
            var text when Guid.TryParse(text, out var id) => [id],
            var text => mustExist ? throw ScimRefusal.Value($"There is no user {text}.") : [],
        })];

    private static string NameOf(JsonNode? value) =>
        ScimSchemas.Group.Sub("displayName")!.Shape(value).Text() ?? throw ScimRefusal.Value("A group needs a displayName.");

    private static string? ExternalIdOf(JsonNode? value) => ScimSchemas.Group.Sub("externalId")!.Shape(value).Text();
}
