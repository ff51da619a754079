using System.Collections.Concurrent;
using System.Diagnostics;
using System.Linq.Expressions;
using System.Reflection;
using AuthServer.Storage.Providers;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Query;
using Xunit.v3;

[assembly: AssemblyFixture(typeof(SqlServerQueryCheck))]
[assembly: SqlServerQueryCheck.AfterEachTest]

namespace AuthServer.Tests.Storage;

/// <summary>
/// Compiles for SQL Server every query and bulk update that a test makes the server run on SQLite. The check is part of every test,
/// so no filter leaves it out and no test comes after it.
/// </summary>
public sealed class SqlServerQueryCheck
{
    private static readonly ConcurrentQueue<Lazy<Task<(string Sql, string? Fault)>>> All = [];
    private static readonly ConcurrentQueue<Lazy<Task<(string Sql, string? Fault)>>> Unchecked = [];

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

    /// <summary>The SQL of every query that has run so far.</summary>
    public static Task<string[]> StatementsAsync() => Task.WhenAll(All.Select(async translation => (await translation.Value).Sql));

    private static void Record(KeyValuePair<string, object?> happening)
    {
        // No other database is asked about SQLite's own catalogue.
        if (happening.Value is QueryExpressionEventData { Context: SqliteContext, Expression: var query }
            && !ExpressionPrinter.Print(query).Contains("sqlite_schema"))
        {
            Lazy<Task<(string, string?)>> translation = new(() => TranslateAsync(query));
            All.Enqueue(translation);
            Unchecked.Enqueue(translation);
        }
    }

    /// <summary>Tests run side by side, so a faulty query fails the next test that ends, which may not be the one that ran it.</summary>
    [AttributeUsage(AttributeTargets.Assembly)]
    internal sealed class AfterEachTestAttribute : BeforeAfterTestAttribute
    {
        public override void After(MethodInfo methodUnderTest, IXunitTest test)
        {
            List<string> faults = [];
            while (Unchecked.TryDequeue(out var translation))
            {
                if (translation.Value.GetAwaiter().GetResult().Fault is { } fault)
                {
                    faults.Add(fault);
                }
            }

            Assert.True(faults.Count == 0, $"SQL Server could not run these, of this test or another:\n\n{string.Join("\n\n", faults)}");
        }
    }
}
