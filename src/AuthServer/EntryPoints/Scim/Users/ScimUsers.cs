using System.Text.Json.Nodes;
using AuthServer.Accounts.Provisioning;
using AuthServer.EntryPoints.Scim.Filters;
using AuthServer.EntryPoints.Scim.Patches;
using AuthServer.EntryPoints.Scim.Schemas;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.EntryPoints.Scim.Users;

/// <summary>The requests under <c>/Users</c>.</summary>
internal sealed class ScimUsers(Database database, ServerUserStore serverUsers, OrganizationUserStore organizationUsers)
{
    public async Task<IResult> ListAsync(ScimCall call, ScimQuery query)
    {
        // The ids come first, so that the rows before the page are skipped in an index, and not joined to their accounts.
        var (ids, total) = await database.ReadAsync(db =>
            query.PageAsync(new UserFilter(ScimTables.Of(db, call)).Apply(query.Filter).Select(user => user.Id).OrderBy(id => id)));
        var resources = await RenderAsync(call, await StoreOf(call).ReadAsync(call, ids));
        return ScimCall.List(resources.ConvertAll(query.Selection.Apply), total, query.StartIndex);
    }

    public async Task<IResult> GetAsync(ScimCall call, Guid id) =>
        await StoreOf(call).ReadAsync(call, [id]) is [var user] ? await AnswerAsync(call, user) : UserProvisioning.NotFound;

    public async Task<IResult> CreateAsync(ScimCall call)
    {
        var profile = UserDocument.Read(await call.ReadBodyAsync());
        return await AnswerAsync(call, await StoreOf(call).CreateAsync(call, profile), StatusCodes.Status201Created);
    }

    public async Task<IResult> ReplaceAsync(ScimCall call, Guid id)
    {
        var body = await call.ReadBodyAsync();
        return await UpdateAsync(call, id, body["active"], _ => UserDocument.Read(body));
    }

    public async Task<IResult> PatchAsync(ScimCall call, Guid id)
    {
        var body = await call.ReadBodyAsync();
        var lastOnActive = PatchOperation.ReadIntact(body).LastOrDefault(operation => operation.Path.Is("active"));
        var active = lastOnActive is { Kind: not PatchKind.Remove, Path: { Sub: null, Where: null } } ? lastOnActive.Value : null;
        return await UpdateAsync(call, id, active, document =>
        {
            PatchOperation.ReadAll(body).ForEach(operation => UserPatch.Apply(document, operation));
            return UserDocument.Read(document);
        });
    }

    public async Task<IResult> DeleteAsync(ScimCall call, Guid id) => ScimCall.Done(await StoreOf(call).DeleteAsync(call, id));

    private IUserStore StoreOf(ScimCall call) => call.OrganizationId is null ? serverUsers : organizationUsers;

    /// <param name="active">
    /// It is read separately from the rest of the request, so that an error there cannot leave a departed user's account enabled.
    /// </param>
    private async Task<IResult> UpdateAsync(ScimCall call, Guid id, JsonNode? active, Func<JsonObject, ProvisionedProfile> edit)
    {
        var updated = await StoreOf(call).UpdateAsync(call, id, document => ScimRefusal.Catch(() => edit(document)));
        if (updated.Problem is { } refused && IsFalse(active))
        {
            updated = await StoreOf(call).DeactivateDespiteAsync(call, id, refused);
        }

        return await AnswerAsync(call, updated);
    }

    private static bool IsFalse(JsonNode? active) =>
        ScimRefusal.Catch(() => (bool?)ScimSchemas.User.Sub("active")!.Shape(active)) is { Problem: null, Value: false };

    private async Task<IResult> AnswerAsync(ScimCall call, Result<StoredUser> result, int status = 200) =>
        result.Problem ?? call.Resource((await RenderAsync(call, [result.Value]))[0], status);

    private async Task<List<JsonObject>> RenderAsync(ScimCall call, List<StoredUser> users)
    {
        var ids = users.ConvertAll(user => user.Id);
        var held = ids.Count == 0 ? [] : await database.ReadAsync(db =>
        {
            var tables = ScimTables.Of(db, call);
            return tables.Members.Where(member => ids.Contains(member.UserId))
                .Join(tables.Groups, member => member.GroupId, row => row.Id, (member, row) => new { member.UserId, row.Id, row.Name })
                .OrderBy(group => group.Id)
                .ToListAsync();
        });
        var groups = held.ToLookup(group => group.UserId, group => call.Reference("Groups", group.Id, group.Name));
        return users.ConvertAll(user => Render(call, user, groups[user.Id]));
    }

    private static JsonObject Render(ScimCall call, StoredUser stored, IEnumerable<JsonObject> groups)
    {
        var user = stored.Document;
        Contact.Email.HideEmpty(user);
        Contact.Phone.HideEmpty(user);
        var schemas = user.Select(member => member.Key).Where(AttributePath.IsExtension).Prepend(ScimSchemas.User.Name);
        user.Insert(0, "schemas", new JsonArray([.. schemas]));
        user.Insert(1, "id", stored.Id.ToString());
        user["groups"] = new JsonArray([.. groups]);
        user["meta"] = call.Meta("User", stored.Id, stored.CreatedAt, stored.ModifiedAt, stored.Version);
        return user;
    }
}
