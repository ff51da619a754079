using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.Options;
using OpenIddict.Abstractions;
using OpenIddict.EntityFrameworkCore;

namespace AuthServer.Storage;

/// <summary>
/// OpenIddict's store for EF Core, for tokens that are used once. Its own reads and writes join a table of applications, and
/// would go past the queue in which SQLite's writes wait, so those are replaced.
/// </summary>
internal sealed class OneTimeTokenStore(
    Database database, IMemoryCache cache, IOptionsMonitor<OpenIddictEntityFrameworkCoreOptions> options)
    : OpenIddictEntityFrameworkCoreTokenStore<OneTimeToken, UnusedApplication, UnusedAuthorization, Guid>(cache, new NoContext(), options)
{
    public override async ValueTask CreateAsync(OneTimeToken token, CancellationToken cancellationToken) => await database.WriteAsync(tx =>
    {
        token.Id = Guid.CreateVersion7(tx.Now);
        tx.Db.OneTimeTokens.Add(token);
        return Task.CompletedTask;
    });

    /// <summary>Of two that have read the same row, one succeeds.</summary>
    public override async ValueTask UpdateAsync(OneTimeToken token, CancellationToken cancellationToken)
    {
        var version = RowVersion.New();
        var changed = await database.WriteAsync(tx => tx.Db.OneTimeTokens
            .Where(row => row.Id == token.Id && row.ConcurrencyToken == token.ConcurrencyToken)
            .ExecuteUpdateAsync(
                set => set
                    .SetProperty(row => row.ConcurrencyToken, version)
                    .SetProperty(row => row.ExpirationDate, token.ExpirationDate)
                    .SetProperty(row => row.Payload, token.Payload)
                    .SetProperty(row => row.RedemptionDate, token.RedemptionDate)
                    .SetProperty(row => row.ReferenceId, token.ReferenceId)
                    .SetProperty(row => row.Status, token.Status)
                    .SetProperty(row => row.Subject, token.Subject),
                CancellationToken.None));
        token.ConcurrencyToken = changed == 1 ? version : throw new OpenIddictExceptions.ConcurrencyException("The token has changed.");
    }

    public override async ValueTask<OneTimeToken?> FindByIdAsync(string identifier, CancellationToken cancellationToken)
    {
        var id = Guid.Parse(identifier);
        return await database.ReadAsync(db => db.OneTimeTokens.SingleOrDefaultAsync(token => token.Id == id, cancellationToken));
    }

    /// <param name="identifier">A hash of what the client holds.</param>
    public override async ValueTask<OneTimeToken?> FindByReferenceIdAsync(string identifier, CancellationToken cancellationToken) =>
        await database.ReadAsync(db => db.OneTimeTokens.SingleOrDefaultAsync(token => token.ReferenceId == identifier, cancellationToken));

    public override ValueTask<string?> GetApplicationIdAsync(OneTimeToken token, CancellationToken cancellationToken) =>
        new(token.ClientId);

    public override ValueTask SetApplicationIdAsync(OneTimeToken token, string? identifier, CancellationToken cancellationToken)
    {
        token.ClientId = identifier;
        return default;
    }

    public override ValueTask<string?> GetAuthorizationIdAsync(OneTimeToken token, CancellationToken cancellationToken) => default;

    public override ValueTask SetAuthorizationIdAsync(OneTimeToken token, string? identifier, CancellationToken cancellationToken) =>
        default;

    private sealed class NoContext : IOpenIddictEntityFrameworkCoreContext
    {
        public ValueTask<DbContext> GetDbContextAsync(CancellationToken cancellationToken) =>
            throw new NotSupportedException($"One-time tokens are only made, found and changed, and {nameof(PruneJob)} deletes them.");
    }
}
