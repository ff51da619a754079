using System.Text.Json.Nodes;
using AuthServer.Accounts.Provisioning;
using AuthServer.Accounts.Users;
using AuthServer.EntryPoints.Scim.Filters;
using AuthServer.EntryPoints.Scim.Patches;
using AuthServer.EntryPoints.Scim.Schemas;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.EntryPoints.Scim.Users;

/// <summary>The requests under <c>/Users</c>.</summary>
internal sealed class ScimUsers(Database database, UserProvisioning provisioning)
{
    public async Task<IResult> ListAsync(ScimCall call, ScimQuery query)
    {
        // The ids come first, so that the rows before the page are skipped in an index, and not joined to their accounts.
        var (ids, total) = await database.ReadAsync(db =>
            query.PageAsync(new UserFilter(db).Apply(query.Filter).Select(link => link.UserId).OrderBy(id => id)));
        var users = await database.ReadAsync(db =>
            db.ProvisionedUsers.Where(link => ids.Contains(link.UserId)).WithAccounts().OrderBy(link => link.UserId).ToListAsync());
        var resources = await RenderAsync(call, users);
        return ScimCall.List(resources.ConvertAll(query.Selection.Apply), total, query.StartIndex);
    }

    public async Task<IResult> GetAsync(ScimCall call, Guid id) =>
        await database.ReadAsync(db => db.ProvisionedUsers.WithAccounts().SingleOrDefaultAsync(link => link.UserId == id)) is { } user
            ? await AnswerAsync(call, user)
            : UserProvisioning.NotFound;

    public async Task<IResult> CreateAsync(ScimCall call)
    {
        var profile = UserDocument.Read(await call.ReadBodyAsync());
        return await AnswerAsync(call, await provisioning.CreateAsync(call.Actor, profile), StatusCodes.Status201Created);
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
        return await UpdateAsync(call, id, active, user =>
        {
            var document = UserDocument.Of(user);
            PatchOperation.ReadAll(body).ForEach(operation => UserPatch.Apply(document, operation));
            return UserDocument.Read(document);
        });
    }

    public async Task<IResult> DeleteAsync(ScimCall call, Guid id) =>
        ScimCall.Done(await provisioning.DeleteAsync(call.Actor, id, call.IfMatch));

    /// <param name="active">
    /// It is read separately from the rest of the request, so that an error there cannot leave a departed user's account enabled.
    /// </param>
    private async Task<IResult> UpdateAsync(ScimCall call, Guid id, JsonNode? active, Func<ProvisionedUser, ProvisionedProfile> edit)
    {
        var updated = await provisioning.UpdateAsync(call.Actor, id, call.IfMatch, user => ScimRefusal.Catch(() => edit(user)));
        if (updated.Problem is { } refused && IsFalse(active))
        {
            updated = await provisioning.DeactivateDespiteAsync(call.Actor, id, call.IfMatch, refused);
        }

        return await AnswerAsync(call, updated);
    }

    private static bool IsFalse(JsonNode? active) =>
        ScimRefusal.Catch(() => (bool?)ScimSchemas.User.Sub("active")!.Shape(active)) is { Problem: null, Value: false };

    private async Task<IResult> AnswerAsync(ScimCall call, Result<ProvisionedUser> result, int status = 200) =>
        result.Problem ?? call.Resource((await RenderAsync(call, [result.Value]))[0], status);

    private async Task<List<JsonObject>> RenderAsync(ScimCall call, List<ProvisionedUser> users)
    {
        var held = users.SelectMany(link => link.User.Roles).Select(role => role.Id).Distinct().ToList();
        var groups = held.Count == 0 ? [] : await database.ReadAsync(db =>
            db.ProvisionedRoles.Select(link => link.RoleId).Where(id => held.Contains(id)).ToHashSetAsync());
        return users.ConvertAll(link => Render(call, link, link.User.Roles.Where(role => groups.Contains(role.Id))));
    }

    private static JsonObject Render(ScimCall call, ProvisionedUser link, IEnumerable<Role> groups)
    {
        var user = UserDocument.Of(link);
        Contact.Email.HideEmpty(user);
        Contact.Phone.HideEmpty(user);
        var schemas = user.Select(member => member.Key).Where(AttributePath.IsExtension).Prepend(ScimSchemas.User.Name);
        user.Insert(0, "schemas", new JsonArray([.. schemas]));
        user.Insert(1, "id", link.UserId.ToString());
        user["groups"] = new JsonArray([.. groups.Select(role => call.Reference("Groups", role.Id, role.Name!))]);
        user["meta"] = call.Meta("User", link.UserId, link.User.CreatedAt, link.ModifiedAt, link.User.ConcurrencyStamp!);
        return user;
    }
}
