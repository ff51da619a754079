using System.Text.Json.Nodes;
using AuthServer.Accounts.Provisioning;
using AuthServer.Accounts.Users;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.EntryPoints.Scim.Users;

/// <summary>The users of a server-wide SCIM client, which are accounts.</summary>
internal sealed class ServerUserStore(Database database, UserProvisioning provisioning) : IUserStore
{
    public async Task<List<StoredUser>> ReadAsync(ScimCall call, List<Guid> ids)
    {
        var links = await database.ReadAsync(db =>
            db.ProvisionedUsers.Where(link => ids.Contains(link.UserId)).WithAccounts().OrderBy(link => link.UserId).ToListAsync());
        return links.ConvertAll(Of);
    }

    public async Task<Result<StoredUser>> CreateAsync(ScimCall call, ProvisionedProfile profile) =>
        (await provisioning.CreateAsync(call.Actor, profile)).Map(Of);

    public async Task<Result<StoredUser>> UpdateAsync(ScimCall call, Guid id, Func<JsonObject, Result<ProvisionedProfile>> edit) =>
        (await provisioning.UpdateAsync(call.Actor, id, call.IfMatch, link => edit(UserDocument.Of(link)))).Map(Of);

    public async Task<Result<StoredUser>> DeactivateDespiteAsync(ScimCall call, Guid id, Problem refused) =>
        (await provisioning.DeactivateDespiteAsync(call.Actor, id, call.IfMatch, refused)).Map(Of);

    public Task<Problem?> DeleteAsync(ScimCall call, Guid id) => provisioning.DeleteAsync(call.Actor, id, call.IfMatch);

    private static StoredUser Of(ProvisionedUser link) =>
        new(link.UserId, UserDocument.Of(link), link.User.CreatedAt, link.ModifiedAt, link.User.ConcurrencyStamp!);
}
