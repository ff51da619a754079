using System.Globalization;
using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore;
using Npgsql;

namespace AuthServer.Storage.Providers;

/// <summary>PostgreSQL's NOTIFY and LISTEN, for positions of the change log.</summary>
internal static class PostgreSqlChannel
{
    private const string Name = "authserver_changes";

    /// <summary>Keeps a firewall from dropping the idle connection, and detects it if one has.</summary>
    private const int KeepAliveSeconds = 15;

    public static Task NotifyAsync(DbContext db, long position) =>
        db.Database.ExecuteSqlAsync($"SELECT pg_notify({Name}, {position.ToString(CultureInfo.InvariantCulture)})");

    public static async IAsyncEnumerable<long> ListenAsync(string connectionString, [EnumeratorCancellation] CancellationToken stop)
    {
        var settings = new NpgsqlConnectionStringBuilder(connectionString) { Pooling = false, KeepAlive = KeepAliveSeconds };
        await using var source = NpgsqlDataSource.Create(settings);
        await using var connection = await source.OpenConnectionAsync(stop);
        long position = 0;
        connection.Notification += (_, notice) =>
            position = long.TryParse(notice.Payload, CultureInfo.InvariantCulture, out var given) ? given : position;
        await using (var listen = new NpgsqlCommand($"LISTEN {Name}", connection))
        {
            await listen.ExecuteNonQueryAsync(stop);
        }

        while (true)
        {
            await connection.WaitAsync(stop);
            yield return position;
        }
    }
}
