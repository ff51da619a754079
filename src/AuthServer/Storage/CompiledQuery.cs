using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata;

namespace AuthServer.Storage;

/// <summary>
/// A query that EF compiles once, for the path of every refresh or sign-in. Compiled queries give nearly 20% more refreshes a second
/// (docs/performance.md).
/// </summary>
internal sealed class CompiledQuery<TKey, TResult>(Expression<Func<AuthDbContext, TKey, TResult>> query)
{
    // EF compiles a query for one model, and each provider has its own.
    private readonly ConditionalWeakTable<IModel, Func<AuthDbContext, TKey, Task<TResult>>> _byModel = [];

    public Task<TResult> RunAsync(AuthDbContext db, TKey key) =>
        _byModel.GetOrAdd(db.Model, static (_, expression) => EF.CompileAsyncQuery(expression), query)(db, key);
}

/// <summary>A <see cref="CompiledQuery{TKey, TResult}"/> for any number of rows.</summary>
internal sealed class CompiledList<TKey, TRow>(Expression<Func<AuthDbContext, TKey, IQueryable<TRow>>> query)
{
    private readonly ConditionalWeakTable<IModel, Func<AuthDbContext, TKey, IAsyncEnumerable<TRow>>> _byModel = [];

    public ValueTask<List<TRow>> RunAsync(AuthDbContext db, TKey key) =>
        _byModel.GetOrAdd(db.Model, static (_, expression) => EF.CompileAsyncQuery(expression), query)(db, key).ToListAsync();
}
