using System.Text.Json.Nodes;
using AuthServer.Accounts.Provisioning;
using AuthServer.Organizations.Provisioning;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.EntryPoints.Scim.Users;

/// <summary>The users of an organization's SCIM client, as it sent them.</summary>
internal sealed class OrganizationUserStore(Database database, MemberProvisioning provisioning) : IUserStore
{
    public async Task<List<StoredUser>> ReadAsync(ScimCall call, List<Guid> ids)
    {
        var members = await database.ReadAsync(db => db.ProvisionedMembers
            .Where(member => ids.Contains(member.Id) && member.OrganizationId == call.OrganizationId)
            .OrderBy(member => member.Id)
            .ToListAsync());
        return members.ConvertAll(Of);
    }

    public async Task<Result<StoredUser>> CreateAsync(ScimCall call, ProvisionedProfile profile) =>
        (await provisioning.CreateAsync(call.Actor, profile)).Map(Of);

    public async Task<Result<StoredUser>> UpdateAsync(ScimCall call, Guid id, Func<JsonObject, Result<ProvisionedProfile>> edit) =>
        (await provisioning.UpdateAsync(call.Actor, id, call.IfMatch, member => edit(UserDocument.Of(member)))).Map(Of);

    public async Task<Result<StoredUser>> DeactivateDespiteAsync(ScimCall call, Guid id, Problem refused) =>
        (await provisioning.DeactivateDespiteAsync(call.Actor, id, call.IfMatch, refused)).Map(Of);

    public Task<Problem?> DeleteAsync(ScimCall call, Guid id) => provisioning.DeleteAsync(call.Actor, id, call.IfMatch);

    private static StoredUser Of(ProvisionedMember member) =>
        new(member.Id, UserDocument.Of(member), member.CreatedAt, member.ModifiedAt, member.Version);
}
