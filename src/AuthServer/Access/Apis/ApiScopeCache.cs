using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Access.Apis;

/// <summary>The names of the scopes that the APIs declare, in memory. Several APIs may declare the same scope.</summary>
internal sealed class ApiScopeCache : IChangeListener
{
    private readonly ReverseIndex _apisByScope = new(StringComparer.Ordinal);

    public IEnumerable<string> All => _apisByScope.Keys;

    public bool Contains(string scope) => !_apisByScope[scope].IsEmpty;

    public bool Follows(ChangeKind kind) => kind == ChangeKind.Apis;

    public Task ReloadAsync(AuthDbContext db, long position) => ReplaceAsync([.. All.SelectMany(scope => _apisByScope[scope])], db.Apis);

    public Task ApplyAsync(AuthDbContext db, List<Change> changes, long position)
    {
        var ids = changes.ConvertAll(change => change.Value);
        return ReplaceAsync(ids, db.Apis.Where(api => ids.Contains(api.Id)));
    }

    private async Task ReplaceAsync(List<string> staleIds, IQueryable<ApiResource> rows)
    {
        var scopesByApi = await rows.ToDictionaryAsync(api => api.Id, api => Array.ConvertAll(api.Scopes, scope => scope.Name));
        foreach (var id in scopesByApi.Keys.Union(staleIds))
        {
            _apisByScope.Set(id, scopesByApi.GetValueOrDefault(id, []));
        }
    }
}
