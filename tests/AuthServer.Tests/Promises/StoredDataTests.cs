using System.Diagnostics;
using System.Security.Cryptography;
using System.Text.Json;
using AuthServer.Storage;
using AuthServer.Storage.Providers;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Flows.Rewrap;
using AuthServer.Tests.Mechanisms.Messaging;
using AuthServer.Tests.Nodes;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.Promises;

/// <summary>
/// Data stored by a release opens, whole, in every later one. Each folder under Releases holds databases that one release
/// made, with their throwaway secrets. They are never made again: a new release adds a folder.
/// </summary>
[RunsOnce]
public sealed class StoredDataTests
{
    public static MatrixTheoryData<string, bool> Databases =>
        new(Directory.GetDirectories(KeptDatabase.Releases).Select(folder => Path.GetFileName(folder)), [false, true]);

    [Theory]
    [MemberData(nameof(Databases))]
    public Task Sqlite_database_of_a_release_opens_whole(string version, bool underNewKey) =>
        OpenWholeAsync(version, "sqlite", underNewKey);

    [Theory]
    [Slow]
    [MemberData(nameof(Databases))]
    public Task Postgresql_database_of_a_release_opens_whole(string version, bool underNewKey) =>
        OpenWholeAsync(version, "postgresql", underNewKey);

    [Theory]
    [Slow]
    [InlineData("sqlite")]
    [InlineData("postgresql")]
    public async Task Directory_user_of_the_first_release_keeps_their_account(string kind)
    {
        await using var slapd = await Slapd.StartAsync();
        await using var kept = await KeptDatabase.RestoreAsync("1.0.0", kind);

        // The kept databases have no such user, so one is made as that release stored them: an entry's id, and no password.
        await kept.Database.ScalarAsync("""UPDATE "Users" SET "DirectoryId" = 'zed', "PasswordHash" = NULL WHERE "Tier" = 2""");
        await slapd.AddUserAsync("zed");
        await using var server = await kept.StartServerAsync([.. slapd.Settings, "Ldap:IdAttribute=uid"]);

        var signedIn = await server.Http.SignInAsync("zed", Slapd.Password);

        Assert.Equal((string?)Reply.PartOf(kept.Data.AccessToken, 1)["sub"], (string?)signedIn.Claims["sub"]);
        Assert.Equal(1, await server.CountAsync(db => db.Users.Where(user => user.InDirectory)));
        Assert.Equal(1, await server.CountAsync(db => db.Users.Where(user => !user.InDirectory && user.GivenName == null)));
    }

    /// <summary>Run once for a release: dotnet run --project tests/AuthServer.Tests -- -explicit only -class '*StoredDataTests'</summary>
    [Fact(Explicit = true)]
    public async Task Make_the_databases_of_this_release()
    {
        var folder = Path.Combine(KeptDatabase.Releases, typeof(Program).Assembly.GetName().Version!.ToString(3));
        Assert.False(Directory.Exists(folder), "This version has its databases.");
        Directory.CreateDirectory(folder);

        await using var onSqlite = await FillAsync(TestDatabase.Sqlite(), Path.Combine(folder, "sqlite.json"));
        using var file = new SqliteProvider(onSqlite.Database.ConnectionString);
        file.CopyTo(Path.Combine(folder, "sqlite.db"));

        await using var postgres = await OwnPostgres.CreateAsync();
        await using var onPostgres = await FillAsync(await postgres.CreateDatabaseAsync(), Path.Combine(folder, "postgresql.json"));
        var source = new Npgsql.NpgsqlConnectionStringBuilder(onPostgres.Database.ConnectionString);
        var dump = await Tool.RunAsync(new ProcessStartInfo(
            Needs.Program("pg_dump"),
            ["--inserts", "--no-owner", $"postgresql://postgres:{source.Password}@127.0.0.1:{source.Port}/{source.Database}"]
        ));
        Assert.True(dump.ExitCode == 0, dump.Errors);
        await File.WriteAllLinesAsync(
            Path.Combine(folder, "postgresql.sql"),
            dump.Output.Split('\n').Where(line => line is not ("" or ['\\', ..] or ['-', '-', ..])));
    }

    private static async Task OpenWholeAsync(string version, string kind, bool underNewKey)
    {
        await using var kept = await KeptDatabase.RestoreAsync(version, kind);
        await using var mail = MailServer.Started();
        var key = underNewKey ? RewrapSteps.NewKey() : kept.Data.MasterKey;
        if (underNewKey)
        {
            Assert.Null((await kept.Database.RewrapAsync(kept.ClockOfItsTime(), kept.Data.MasterKey, key)).Problem);
        }

        await using var server = await kept.StartServerAsync([.. mail.Settings, $"Keys:MasterKey={key}"]);

        await kept.Data.CheckAsync(server);

        Assert.Equal(version == "1.0.0", kept.Data.Additions is null);
        if (kept.Data.Additions is { } additions)
        {
            await additions.CheckApiAsync(server);
            await additions.CheckPasskeyAsync(server);
            await KeptAdditions.CheckMessageAsync(server, mail);
            await additions.CheckProviderLinkAsync(server);
        }
    }

    /// <summary>Gives the server, which has stopped.</summary>
    private static async Task<TestServer> FillAsync(TestDatabase database, string secretsPath)
    {
        var masterKey = Convert.ToBase64String(RandomNumberGenerator.GetBytes(MasterKey.Size));
        var server = await TestServer.StartAsync(database, KeptData.SettingsWith(masterKey));
        var data = await KeptData.FillAsync(server, masterKey);
        await server.StopAsync();
        await File.WriteAllTextAsync(secretsPath, JsonSerializer.Serialize(data, JsonSerializerOptions.Web) + '\n');
        return server;
    }
}
