using System.Collections.Concurrent;
using System.Diagnostics;
using System.Linq.Expressions;
using AuthServer.Storage.Providers;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Query;

[assembly: AssemblyFixture(typeof(SqlServerQueryCheck))]

namespace AuthServer.Tests.Storage;

/// <summary>
/// Compiles for SQL Server every query and bulk update that a test makes the server run on SQLite, and fails the run if SQL Server
/// could not run one. It surrounds the whole run, so no filter leaves it out and no test comes after it.
/// </summary>
public sealed class SqlServerQueryCheck : IAsyncDisposable
{
    private readonly ConcurrentQueue<Lazy<Task<(string Sql, string? Fault)>>> _translations = [];

    public SqlServerQueryCheck() => DiagnosticListener.AllListeners.Subscribe(new Observer<DiagnosticListener>(listener =>
    {
        if (listener.Name == DbLoggerCategory.Name)
        {
            listener.Subscribe(new Observer<KeyValuePair<string, object?>>(Record), name =>
                name == CoreEventId.QueryCompilationStarting.Name);
        }
    }));

    /// <summary>What SQL Server would be sent for the query, and why it could not run that, if so.</summary>
    public static async Task<(string Sql, string? Fault)> TranslateAsync(Expression query)
    {
        try
        {
            var sql = await SqlServerTranslation.OfAsync(query, listLength: 2);
            var faults = SqlServerRules.FaultsOf(sql);
            if (faults.Count == 0 && sql.Contains(" IN (@", StringComparison.Ordinal))
            {
                sql = await SqlServerTranslation.OfAsync(query, listLength: 2200);
                faults = SqlServerRules.FaultsOf(sql);
            }

            return (sql, faults is [var fault, ..] ? $"{fault}\n{sql}" : null);
        }
        catch (Exception exception)
        {
            return ("", $"{exception.GetBaseException().Message}\n{ExpressionPrinter.Print(query)}");
        }
    }

    /// <summary>Checks the queries that have run so far, and gives their SQL.</summary>
    public async Task<string[]> VerifyAsync()
    {
        var translations = _translations.ToArray();
        await Parallel.ForEachAsync(translations, async (translation, _) => await translation.Value);
        var results = await Task.WhenAll(translations.Select(translation => translation.Value));
        var faults = results.Select(result => result.Fault).OfType<string>().ToList();

        Assert.True(faults.Count == 0, $"SQL Server could not run these:\n\n{string.Join("\n\n", faults)}");
        return [.. results.Select(result => result.Sql)];
    }

    public async ValueTask DisposeAsync() => await VerifyAsync();

    private void Record(KeyValuePair<string, object?> happening)
    {
        // No other database is asked about SQLite's own catalogue.
        if (happening.Value is QueryExpressionEventData { Context: SqliteContext, Expression: var query }
            && !ExpressionPrinter.Print(query).Contains("sqlite_schema"))
        {
            _translations.Enqueue(new(() => TranslateAsync(query)));
        }
    }
}
