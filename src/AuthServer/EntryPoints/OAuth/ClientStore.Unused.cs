using System.Collections.Immutable;
using System.Globalization;
using System.Text.Json;
using AuthServer.Access.Clients;
using Microsoft.IdentityModel.Tokens;
using OpenIddict.Abstractions;

namespace AuthServer.EntryPoints.OAuth;

/// <summary>The rest of OpenIddict's interface: properties that clients here do not have, and editing, which is not its job here.</summary>
internal sealed partial class ClientStore : IOpenIddictApplicationStore<CachedClient>
{
    private static NotSupportedException ReadOnly => new($"Clients are listed and changed through {nameof(ClientAdministration)}.");

    public ValueTask<string?> GetClientSecretAsync(CachedClient application, CancellationToken cancellationToken) => default;

    public ValueTask<string?> GetConsentTypeAsync(CachedClient application, CancellationToken cancellationToken) => default;

    public ValueTask<JsonWebKeySet?> GetJsonWebKeySetAsync(CachedClient application, CancellationToken cancellationToken) =>
        default;

    public ValueTask<ImmutableDictionary<CultureInfo, string>> GetDisplayNamesAsync(
        CachedClient application,
        CancellationToken cancellationToken) => new([]);

    public ValueTask<ImmutableDictionary<string, JsonElement>> GetPropertiesAsync(
        CachedClient application,
        CancellationToken cancellationToken) => new([]);

    public ValueTask<ImmutableDictionary<string, string>> GetSettingsAsync(CachedClient application, CancellationToken cancellationToken) =>
        new([]);

    public ValueTask<long> CountAsync(CancellationToken cancellationToken) => throw ReadOnly;

    public ValueTask<long> CountAsync<TResult>(
        Func<IQueryable<CachedClient>, IQueryable<TResult>> query, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public ValueTask<TResult?> GetAsync<TState, TResult>(
        Func<IQueryable<CachedClient>, TState, IQueryable<TResult>> query, TState state, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public IAsyncEnumerable<CachedClient> ListAsync(int? count, int? offset, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public IAsyncEnumerable<TResult> ListAsync<TState, TResult>(
        Func<IQueryable<CachedClient>, TState, IQueryable<TResult>> query, TState state, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public ValueTask<CachedClient> InstantiateAsync(CancellationToken cancellationToken) => throw ReadOnly;

    public ValueTask CreateAsync(CachedClient application, CancellationToken cancellationToken) => throw ReadOnly;

    public ValueTask UpdateAsync(CachedClient application, CancellationToken cancellationToken) => throw ReadOnly;

    public ValueTask DeleteAsync(CachedClient application, CancellationToken cancellationToken) => throw ReadOnly;

    public ValueTask SetApplicationTypeAsync(CachedClient application, string? type, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public ValueTask SetClientIdAsync(CachedClient application, string? identifier, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public ValueTask SetClientSecretAsync(CachedClient application, string? secret, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public ValueTask SetClientTypeAsync(CachedClient application, string? type, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public ValueTask SetConsentTypeAsync(CachedClient application, string? type, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public ValueTask SetDisplayNameAsync(CachedClient application, string? name, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public ValueTask SetDisplayNamesAsync(
        CachedClient application, ImmutableDictionary<CultureInfo, string> names, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public ValueTask SetJsonWebKeySetAsync(CachedClient application, JsonWebKeySet? set, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public ValueTask SetPermissionsAsync(
        CachedClient application, ImmutableArray<string> permissions, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public ValueTask SetPostLogoutRedirectUrisAsync(
        CachedClient application, ImmutableArray<string> uris, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public ValueTask SetPropertiesAsync(
        CachedClient application, ImmutableDictionary<string, JsonElement> properties, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public ValueTask SetRedirectUrisAsync(CachedClient application, ImmutableArray<string> uris, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public ValueTask SetRequirementsAsync(
        CachedClient application, ImmutableArray<string> requirements, CancellationToken cancellationToken) =>
        throw ReadOnly;

    public ValueTask SetSettingsAsync(
        CachedClient application, ImmutableDictionary<string, string> settings, CancellationToken cancellationToken) =>
        throw ReadOnly;
}
