using System.Text.Json.Nodes;
using AuthServer.Accounts.Provisioning;

namespace AuthServer.EntryPoints.Scim.Users;

/// <param name="Document">The writable attributes.</param>
internal sealed record StoredUser(Guid Id, JsonObject Document, DateTimeOffset CreatedAt, DateTimeOffset ModifiedAt, string Version);

/// <summary>Where a SCIM client's users are kept: in the server's accounts, or in an organization's own rows.</summary>
internal interface IUserStore
{
    /// <summary>Those of these users that the caller can see, in the order of their ids.</summary>
    Task<List<StoredUser>> ReadAsync(ScimCall call, List<Guid> ids);

    Task<Result<StoredUser>> CreateAsync(ScimCall call, ProvisionedProfile profile);

    /// <param name="edit">Gives the new profile from the present document. It may be called more than once.</param>
    Task<Result<StoredUser>> UpdateAsync(ScimCall call, Guid id, Func<JsonObject, Result<ProvisionedProfile>> edit);

    /// <inheritdoc cref="UserProvisioning.DeactivateDespiteAsync"/>
    Task<Result<StoredUser>> DeactivateDespiteAsync(ScimCall call, Guid id, Problem refused);

    Task<Problem?> DeleteAsync(ScimCall call, Guid id);
}
