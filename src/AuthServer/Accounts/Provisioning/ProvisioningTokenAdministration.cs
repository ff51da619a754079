using System.Text.Json.Serialization;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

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

/// <summary>The operations on provisioning tokens, each with its permission check.</summary>
internal sealed class ProvisioningTokenAdministration(Database database)
{
    private const int MaxTokens = 100;
    private const int MaxNameLength = 128;

    private static readonly Problem NotFound = Problem.NotFound("There is no such provisioning token.");

    /// <summary>Oldest first. A search matches the start of the name.</summary>
    public async Task<Result<Page<ProvisioningTokenView>>> ListAsync(Actor actor, PageRequest page)
    {
        if ((actor.Lacks(Permission.ProvisioningRead) ?? page.Check()) is { } problem)
        {
            return problem;
        }

        var prefix = Names.Normalize(page.Search ?? "");
        var after = page.After() ?? "";
        var all = await database.ReadAsync(db => db.ProvisioningTokens.ToListAsync());
        var matching = all.Where(token => Names.Normalize(token.Name).StartsWith(prefix, StringComparison.Ordinal))
            .Where(token => string.CompareOrdinal(token.Id.ToString(), after) > 0)
            .OrderBy(token => token.Id.ToString(), StringComparer.Ordinal);
        return page.Cut([.. matching.Select(ProvisioningTokenView.Of)], token => token.Id.ToString());
    }

    public async Task<Result<ProvisioningTokenView>> GetAsync(Actor actor, Guid id) =>
        actor.Lacks(Permission.ProvisioningRead) is { } problem ? problem
        : await database.ReadAsync(db => db.ProvisioningTokens.SingleOrDefaultAsync(token => token.Id == id)) is { } found
            ? ProvisioningTokenView.Of(found)
            : NotFound;

    /// <summary>Needs every permission, because the token can set the passwords of users who hold any role.</summary>
    public async Task<Result<ProvisioningTokenView>> CreateAsync(Actor actor, NewProvisioningToken request) =>
        actor.Lacks(Permission.ProvisioningWrite)
        ?? actor.Lacks(Permission.All)
        ?? await database.WriteLockedOrRollBackAsync(tx => CreateAsync(tx, actor, request));

    public async Task<Problem?> RevokeAsync(Actor actor, Guid id) =>
        actor.Lacks(Permission.ProvisioningWrite)
        ?? await database.WriteLockedOrRollBackAsync(async tx =>
        {
            if (await tx.Db.ProvisioningTokens.AsTracking().SingleOrDefaultAsync(row => row.Id == id) is not { } token)
            {
                return NotFound;
            }

            tx.Db.ProvisioningTokens.Remove(token);
            tx.Audit(actor, new("provisioning_token.revoked") { Detail = $"{token.Name} ({token.Id})" });
            return null;
        });

    private static async Task<Result<ProvisioningTokenView>> CreateAsync(LockedTransaction tx, Actor actor, NewProvisioningToken request)
    {
        if (request.Name?.Trim() is not { Length: > 0 and <= MaxNameLength } name || !Names.IsPrintable(name))
        {
            return Problem.Invalid("name", $"A token's name has 1 to {MaxNameLength} printable characters.");
        }

        if (request.ExpiresAt <= tx.Now)
        {
            return Problem.Invalid("expiresAt", "The expiry must be in the future.");
        }

        if (await tx.Db.ProvisioningTokens.CountAsync() >= MaxTokens)
        {
            return Problem.Conflict($"There are already {MaxTokens} provisioning tokens. Revoke one first.");
        }

        var text = ProvisioningTokens.New();
        var token = new ProvisioningToken
        {
            Id = Guid.CreateVersion7(tx.Now),
            Name = name,
            Hash = ProvisioningTokens.Hash(text),
            CreatedAt = tx.Now,
            ExpiresAt = request.ExpiresAt is { } expiry ? Dates.Storable(expiry) : null,
        };
        tx.Db.ProvisioningTokens.Add(token);
        var detail = ChangeDescription.Describe($"{name} ({token.Id})", FieldChange.Of("expiresAt", token.ExpiresAt));
        tx.Audit(actor, new("provisioning_token.created") { Detail = detail });
        return ProvisioningTokenView.Of(token) with { Token = text };
    }
}
