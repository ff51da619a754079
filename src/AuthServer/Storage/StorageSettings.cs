using System.Data.Common;
using AuthServer.Guard.Settings;
using AuthServer.Storage.Providers;

namespace AuthServer.Storage;

internal enum DatabaseKind
{
    Sqlite,
    SqlServer,
    PostgreSql,
}

/// <param name="MasterKey">Null when the key is in <see cref="MasterKeyPath"/>.</param>
internal sealed record StorageSettings(
    string DataDirectory, DatabaseKind Provider, string ConnectionString, bool MigrateAtStart, byte[]? MasterKey)
{
    public string MasterKeyPath => MasterKeyFile.PathIn(DataDirectory);

    public static DatabaseKind ReadProvider(IConfiguration configuration) => configuration.Choice("Database:Provider", DatabaseKind.Sqlite);

    public static StorageSettings Read(IConfiguration configuration)
    {
        var directory = Path.GetFullPath(configuration.Text("DataDirectory", "data"));
        var provider = ReadProvider(configuration);
        var connectionString = configuration.Text("Database:ConnectionString");
        var migrateAtStart = configuration.Flag("Database:MigrateAtStart", true);
        var masterKey = configuration.Text("Keys:MasterKey") is { } text ? MasterKeyFile.Parse(text, "Keys:MasterKey") : null;

        if (provider == DatabaseKind.Sqlite)
        {
            return new(directory, provider, connectionString ?? SqliteFileIn(directory), migrateAtStart, masterKey);
        }

        return new(
            directory,
            provider,
            connectionString ?? throw configuration.Bad("Database:ConnectionString", $"{provider} needs one."),
            migrateAtStart,
            masterKey ?? throw configuration.Bad(
                "Keys:MasterKey", $"With {provider}, give every node the same 32 bytes in Base64: openssl rand -base64 32"));
    }

    public DatabaseProvider CreateProvider() => Provider switch
    {
        DatabaseKind.SqlServer => new SqlServerProvider(ConnectionString),
        DatabaseKind.PostgreSql => new PostgreSqlProvider(ConnectionString),
        _ => new SqliteProvider(ConnectionString),
    };

    private static string SqliteFileIn(string directory) =>
        new DbConnectionStringBuilder { ["Data Source"] = Path.Combine(directory, "authserver.db") }.ToString();
}
