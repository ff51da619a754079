using System.Diagnostics;
using System.Globalization;
using AuthServer.Tests.Storage;
using Npgsql;

namespace AuthServer.Tests.Promises.Upgrade;

/// <summary>The figures of docs/databases.md. They need Linux, a few minutes and 5 GB in the temporary folder.</summary>
[RunsOnce]
[Collection(nameof(RunsAlone))]
public sealed class MigrationMeasurements(ITestOutputHelper output)
{
    private const int Size = 1_000_000;

    [Theory(Explicit = true)]
    [InlineData("sqlite", 0)]
    [InlineData("sqlite", Size)]
    [InlineData("postgresql", 0)]
    [InlineData("postgresql", Size)]
    public async Task Million_users_are_migrated_within_the_usual_timeouts(string kind, int inDirectory)
    {
        Needs.That(OperatingSystem.IsLinux(), "The processor time is read from /proc.");
        await using var kept = await KeptDatabase.RestoreAsync("1.0.0", kind, isDurable: true);
        await MillionUsers.AddAsync(kept, Size, inDirectory);
        var before = await BytesAsync(kept);
        // Without the longer timeouts that tests give their databases.
        string[] settings = kept.IsSqlite
            ? []
            : [$"Database:ConnectionString={kept.Database.ConnectionString};Timeout=5;Command Timeout=5"];

        var watch = Stopwatch.StartNew();
        await using var migration = kept.StartMigration(settings);
        var seen = await ObserveAsync(kept, migration.Id, migration.Exited);
        Assert.True(await migration.Exited == 0, string.Join('\n', migration.Log));

        output.WriteLine($"{kind}, {inDirectory} in the directory: the command took {watch.Elapsed.TotalSeconds:F1} s.");
        output.WriteLine($"Processor time: {string.Join(" + ", seen.CpuSeconds.Values.Select(seconds => $"{seconds:F1} s"))}.");
        output.WriteLine($"Locked for {seen.Locked.Elapsed.TotalSeconds:F1} s: {string.Join(", ", seen.Locks)}.");
        output.WriteLine($"{before >> 20} MB before, and at most {Math.Max(seen.Bytes, await BytesAsync(kept)) >> 20} MB.");

        await using var server = await kept.StartServerAsync(settings);
        (await server.Http.RefreshAsync(kept.Data.RefreshToken)).Expect(200);
        (await server.Http.SignInAsync(inDirectory == 0 ? $"user{Size}" : "zoë")).Expect(200);
        Assert.Equal(Size, await kept.Database.ScalarAsync("""
            SELECT COUNT(*) FROM "Users" u JOIN "Sessions" s ON s."Id" = u."Id" WHERE u."UserName" LIKE 'user%'
            """));
        Assert.Equal(inDirectory, await kept.Database.ScalarAsync("""
            SELECT COUNT(*) FROM "ExternalIdentities" JOIN "Users" ON "Id" = "UserId" WHERE "InDirectory"
            """));
    }

    /// <summary>Looks twenty times a second at the command, and at the process of PostgreSQL that serves it.</summary>
    private static async Task<Observation> ObserveAsync(KeptDatabase kept, int command, Task exited)
    {
        var seen = new Observation();
        await using var source = kept.IsSqlite ? null : NpgsqlDataSource.Create($"{kept.Database.ConnectionString};Application Name=Test");
        for (; !exited.IsCompleted; await Task.Delay(50))
        {
            seen.ReadCpu(command);
            var locks = source is null ? SqliteLocks(command) : await PostgresLocksAsync(source, seen);
            seen.Locks.UnionWith(locks);
            (locks.Count > 0 ? seen.Locked.Start : (Action)seen.Locked.Stop)();
            seen.Bytes = kept.IsSqlite ? Math.Max(seen.Bytes, await BytesAsync(kept)) : 0;
        }

        seen.Locked.Stop();
        return seen;
    }

    // A writer holds byte 120 of the write-ahead log's index.
    private static List<string> SqliteLocks(int command) =>
        File.ReadLines("/proc/locks").Any(line => line.Contains($"WRITE {command} ") && line.Contains(" 120 ")) ? ["every write"] : [];

    private static async Task<List<string>> PostgresLocksAsync(NpgsqlDataSource source, Observation seen)
    {
        // Tables that the migration creates are not yet in pg_class for others.
        await using var query = source.CreateCommand("""
            SELECT pid, relname || ' ' || mode FROM pg_locks JOIN pg_class ON oid = relation
            WHERE granted AND locktype = 'relation' AND relkind = 'r'
                AND mode NOT IN ('AccessShareLock', 'RowShareLock', 'RowExclusiveLock')
                AND pid IN (SELECT pid FROM pg_stat_activity WHERE application_name = 'AuthServer' AND backend_type = 'client backend')
            """);
        await using var rows = await query.ExecuteReaderAsync();
        List<string> locks = [];
        while (await rows.ReadAsync())
        {
            seen.ReadCpu(rows.GetInt32(0));
            locks.Add(rows.GetString(1));
        }

        return locks;
    }

    private static async Task<long> BytesAsync(KeptDatabase kept) => kept.IsSqlite
        ? new DirectoryInfo(kept.Database.Folder).GetFiles().Sum(file => file.Length)
        : await kept.Database.ScalarAsync("SELECT pg_database_size(current_database())");

    private sealed class Observation
    {
        public Dictionary<int, double> CpuSeconds { get; } = [];

        public SortedSet<string> Locks { get; } = new(StringComparer.Ordinal);

        public Stopwatch Locked { get; } = new();

        public long Bytes { get; set; }

        public void ReadCpu(int process)
        {
            try
            {
                // After the name, the twelfth and thirteenth fields are user and system time, in hundredths.
                var fields = File.ReadAllText($"/proc/{process}/stat").Split(") ")[^1].Split(' ');
                CpuSeconds[process] = fields[11..13].Sum(ticks => long.Parse(ticks, CultureInfo.InvariantCulture)) / 100.0;
            }
            catch (IOException)
            {
                // It has ended, and its last reading stands.
            }
        }
    }
}
