using System.Security.Cryptography;
using AuthServer.Storage;
using AuthServer.Storage.Providers;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests;

/// <summary>
/// A database with no rows and a data folder for one test, removed afterwards. It is SQLite, unless AUTHSERVER_TEST_DATABASE
/// is PostgreSql or SqlServer and AUTHSERVER_TEST_CONNECTION reaches such a server as a user who may create databases.
/// </summary>
internal sealed class TestDatabase : IAsyncDisposable
{
    private static readonly Lazy<Task<byte[]>> MigratedFile = new(MigrateAsync);

    private readonly string _masterKey = Convert.ToBase64String(RandomNumberGenerator.GetBytes(MasterKey.Size));
    private readonly DatabaseServer? _server;

    private TestDatabase(DatabaseServer? server) => _server = server;

    /// <summary>Null when the tests run on SQLite.</summary>
    public static DatabaseServer? ChosenServer { get; } = DatabaseServer.FromEnvironment();

    /// <summary>On a database server.</summary>
    public string Name { get; } = $"authserver_test_{Guid.NewGuid():N}";

    public DatabaseKind Kind => _server?.Kind ?? DatabaseKind.Sqlite;

    public string Folder { get; } = Directory.CreateTempSubdirectory("authserver-").FullName;

    public string ConnectionString => _server?.ConnectionStringOf(Name) ?? $"Data Source={Path.Combine(Folder, "authserver.db")}";

    /// <summary>The settings that point a server or a command at this database.</summary>
    public string[] Settings => _server is null
        ? [$"DataDirectory={Folder}"]
        :
        [
            $"DataDirectory={Folder}",
            $"Database:Provider={Kind}",
            $"Database:ConnectionString={ConnectionString}",
            $"Keys:MasterKey={_masterKey}",
        ];

    /// <param name="withTables">Whether the tables may be there already, which makes the first start quicker.</param>
    public static Task<TestDatabase> CreateAsync(bool withTables = true) => CreateAsync(ChosenServer, withTables);

    /// <summary>For a test about SQLite's file, whatever the environment says.</summary>
    public static TestDatabase Sqlite() => new(null);

    public static async Task<TestDatabase> CreateAsync(DatabaseServer? server, bool withTables = true)
    {
        var database = new TestDatabase(server);
        if (server is not null)
        {
            await server.CreateAsync(database.Name, withTables);
        }
        else if (withTables)
        {
            await File.WriteAllBytesAsync(Path.Combine(database.Folder, "authserver.db"), await MigratedFile.Value);
        }

        return database;
    }

    public async ValueTask DisposeAsync()
    {
        await (_server?.DropAsync(Name) ?? Task.CompletedTask);
        Directory.Delete(Folder, recursive: true);
    }

    private static async Task<byte[]> MigrateAsync()
    {
        await using var template = Sqlite();
        using var provider = new SqliteProvider($"{template.ConnectionString};Pooling=false");
        await provider.MigrateAsync();
        return await File.ReadAllBytesAsync(provider.Location);
    }
}
