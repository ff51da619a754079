using System.Collections.Concurrent;
using System.Diagnostics;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace AuthServer.Tests.Storage;

/// <summary>Counts the rows that all nodes read from some tables of one database, and one more for the end of each result.</summary>
internal sealed class RowCounter : IDisposable
{
    private readonly ConcurrentQueue<IDisposable> _subscriptions = [];
    private readonly string _database;
    private readonly string[] _tables;
    private int _rows;

    /// <summary>Make it before the server starts: EF remembers for a while that nobody listens.</summary>
    public RowCounter(TestDatabase database, params string[] tables)
    {
        _database = database.ConnectionString.Contains(database.Name) ? database.Name : database.Folder;
        _tables = tables;
        _subscriptions.Enqueue(DiagnosticListener.AllListeners.Subscribe(new Observer<DiagnosticListener>(Listen)));
    }

    /// <summary>The count since the last call.</summary>
    public int Take() => Interlocked.Exchange(ref _rows, 0);

    public void Dispose()
    {
        while (_subscriptions.TryDequeue(out var subscription))
        {
            subscription.Dispose();
        }
    }

    private void Listen(DiagnosticListener listener)
    {
        if (listener.Name == DbLoggerCategory.Name)
        {
            var observer = new Observer<KeyValuePair<string, object?>>(Count);
            _subscriptions.Enqueue(listener.Subscribe(observer, name => name == RelationalEventId.DataReaderDisposing.Name));
        }
    }

    private void Count(KeyValuePair<string, object?> happening)
    {
        if (happening.Value is DataReaderDisposingEventData read && read.Command.Connection?.ConnectionString.Contains(_database) == true
            && _tables.Any(read.Command.CommandText.Contains))
        {
            Interlocked.Add(ref _rows, read.ReadCount);
        }
    }
}
