using System.Text.Json.Serialization;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;

namespace AuthServer.Accounts.Provisioning;

/// <param name="ExpiresAt">Left out, the token lasts until it is revoked.</param>
internal sealed record NewProvisioningToken(string? Name = null, DateTimeOffset? ExpiresAt = null);

/// <param name="LastUsedAt">To the minute.</param>
internal sealed record ProvisioningTokenView(
    Guid Id, string Name, DateTimeOffset CreatedAt, DateTimeOffset? ExpiresAt, DateTimeOffset? LastUsedAt)
{
    /// <summary>Only in the answer that creates it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Token { get; init; }

    public static ProvisioningTokenView Of(ProvisioningToken row) => new(row.Id, row.Name, row.CreatedAt, row.ExpiresAt, row.LastUsedAt);
}

/// <summary>The operations on the server's own provisioning tokens, each with its permission check.</summary>
internal sealed class ProvisioningTokenAdministration(Database database)
{
    private static readonly ProvisioningTokenEditor Tokens = new(organization: null, maxTokens: 100);

    public async Task<Result<Page<ProvisioningTokenView>>> ListAsync(Actor actor, PageRequest page) =>
        actor.Lacks(Permission.ProvisioningRead) ?? await database.ReadAsync(db => Tokens.ListAsync(db, page));

    public async Task<Result<ProvisioningTokenView>> GetAsync(Actor actor, Guid id) =>
        actor.Lacks(Permission.ProvisioningRead) ?? await database.ReadAsync(db => Tokens.GetAsync(db, id));

    /// <summary>Needs every permission, because the token can set the passwords of users who hold any role.</summary>
    public async Task<Result<ProvisioningTokenView>> CreateAsync(Actor actor, NewProvisioningToken request) =>
        actor.Lacks(Permission.ProvisioningWrite)
        ?? actor.Lacks(Permission.All)
        ?? await database.WriteLockedOrRollBackAsync(tx => Tokens.CreateAsync(tx, actor, request));

    public async Task<Problem?> RevokeAsync(Actor actor, Guid id) =>
        actor.Lacks(Permission.ProvisioningWrite) ?? await database.WriteLockedOrRollBackAsync(tx => Tokens.RevokeAsync(tx, actor, id));
}
