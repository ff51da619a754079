using Microsoft.Data.Sqlite;

namespace AuthServer.Tests.Storage;

/// <summary>Copies the rows of a SQLite database's first user, by bulk SQL.</summary>
internal static class Crowd
{
    public const int Size = 30_000;

    /// <summary>User 7 is <c>user00007</c>, <c>mail00007@example.com</c> and <c>ext00007</c>, and signed in 7 seconds after this.</summary>
    public static readonly DateTimeOffset Start = DateTimeOffset.UtcNow.AddDays(-2);

    public static string IdOf(int number) => $"{number:x8}-0000-7000-8000-000000000000";

    public static async Task AddAsync(TestDatabase database, string roleId)
    {
        const string Id = "printf('%08X-0000-7000-8000-000000000000', n)";
        const string Name = "printf('user%05d', n)";
        const string Email = "printf('mail%05d@example.com', n)";
        await using var connection = new SqliteConnection($"{database.ConnectionString};Pooling=false;Foreign Keys=false");
        await connection.OpenAsync();

        await CopyAsync(
            connection, "Users", $"Id={Id}", $"UserName={Name}", $"NormalizedUserName={Name}", $"Email={Email}",
            $"NormalizedEmail={Email}");
        await CopyAsync(connection, "SignInNames", $"UserId={Id}", $"Name={Email}");
        await CopyAsync(connection, "SignInNames", $"UserId={Id}", $"Name={Name}");
        await CopyAsync(connection, "UserRoles", $"UserId={Id}", $"RoleId=upper('{roleId}')");
        await CopyAsync(connection, "Sessions", $"Id={Id}", $"UserId={Id}");
        await CopyAsync(connection, "ProvisionedUsers", $"UserId={Id}", "ExternalId=printf('ext%05d', n)");
        await CopyAsync(connection, "ProvisionedValues", $"UserId={Id}", $"Text={Email}");
        await CopyAsync(
            connection, "AuditEntries", "Id=NULL", $"UserId={Id}", $"Time={Start.ToUnixTimeMilliseconds()} + 1000 * n", "Kind='sign_in'",
            "ClientId='spa'", "TrackingId='track' || n");
        await database.ScalarAsync(
            "INSERT INTO RefreshTokens (Id, SessionId, Hash, ExpiresAt) SELECT Id, Id, randomblob(32), ExpiresAt FROM Sessions");
    }

    /// <param name="computed">Each as Column=expression, where n runs from 1.</param>
    private static async Task CopyAsync(SqliteConnection connection, string table, params string[] computed)
    {
        var expressions = computed.Select(column => column.Split('=', 2)).ToDictionary(pair => pair[0], pair => pair[1]);
        await using var command = connection.CreateCommand();
        command.CommandText = $"SELECT group_concat(name) FROM pragma_table_info('{table}')";
        var columns = (string)(await command.ExecuteScalarAsync())!;
        var values = columns.Split(',').Select(column => expressions.GetValueOrDefault(column, $"original.{column}"));
        command.CommandText = $"""
            WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < {Size})
            INSERT INTO {table} SELECT {string.Join(", ", values)} FROM (SELECT * FROM {table} LIMIT 1) original, numbers
            """;
        await command.ExecuteNonQueryAsync();
    }
}
