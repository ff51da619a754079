using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace AuthServer.Storage.Writing;

/// <summary>
/// Reuses compiled statements on the one connection of the <see cref="SqliteWriter"/>, which gives about 30% more refreshes a second
/// (docs/performance.md). The driver keeps a compiled statement only as long as its command, and EF makes a new command each time.
/// So this runs EF's SQL on a command that it has kept.
/// </summary>
internal sealed class SqliteStatementCache : DbCommandInterceptor
{
    private const int MaxStatements = 64;

    private readonly Dictionary<string, Statement> _bySql = [];

    public override ValueTask<InterceptionResult<DbDataReader>> ReaderExecutingAsync(
        DbCommand command, CommandEventData eventData, InterceptionResult<DbDataReader> result,
        CancellationToken cancellationToken = default) =>
        new(Find(command) is { } cached ? InterceptionResult<DbDataReader>.SuppressWithResult(cached.Read()) : result);

    public override ValueTask<InterceptionResult<int>> NonQueryExecutingAsync(
        DbCommand command, CommandEventData eventData, InterceptionResult<int> result, CancellationToken cancellationToken = default) =>
        new(Find(command) is { } cached ? InterceptionResult<int>.SuppressWithResult(cached.Command.ExecuteNonQuery()) : result);

    /// <summary>The cached statement with this command's parameters. Null while an earlier result of it is still being read.</summary>
    private Statement? Find(DbCommand command)
    {
        if (!_bySql.TryGetValue(command.CommandText, out var statement))
        {
            EvictIfFull();
            statement = _bySql[command.CommandText] = new(command.Connection!.CreateCommand());
#pragma warning disable CA2100 // The text is EF's.
            statement.Command.CommandText = command.CommandText;
#pragma warning restore CA2100
        }

        return statement.IsBeingRead ? null : statement.WithParametersOf(command);
    }

    private void EvictIfFull()
    {
        if (_bySql.Count < MaxStatements)
        {
            return;
        }

        foreach (var (sql, statement) in _bySql.Where(cached => !cached.Value.IsBeingRead).ToList())
        {
            statement.Command.Dispose();
            _bySql.Remove(sql);
        }
    }

    private sealed class Statement(DbCommand command)
    {
        private DbDataReader? _reader;

        public DbCommand Command => command;

        public bool IsBeingRead => _reader is { IsClosed: false };

        public DbDataReader Read() => _reader = command.ExecuteReader();

        public Statement WithParametersOf(DbCommand other)
        {
            command.Transaction = other.Transaction;
            command.Parameters.Clear();
            foreach (var parameter in other.Parameters)
            {
                command.Parameters.Add(parameter);
            }

            return this;
        }
    }
}
