using System.Diagnostics;
using AuthServer.Accounts.Users;
using AuthServer.Flows.Import;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage.Entities;
using AuthServer.Tests.Storage;
using static AuthServer.Tests.Flows.Import.ImportFlows;

namespace AuthServer.Tests.Flows.Import;

public sealed class ExportAndCommandTests
{
    [Fact]
    public async Task Export_keeps_text_as_text_and_hashes_for_the_command_line()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.ImportAsync($"username,displayName,phone,passwordHash\n007,=1+1,+15550100,{Bcrypt}");
        var fromDirectory = UserFields.NewUser(DateTimeOffset.UnixEpoch);
        (fromDirectory.UserName, fromDirectory.NormalizedUserName, fromDirectory.InDirectory) = ("remote", "remote", true);
        await server.AddRowsAsync([fromDirectory]);
        var (exporter, administrator) = (server.Get<UserExporter>(), new Actor("command-line", Rights.Everything, RequestSource.Local));
        using var refused = new MemoryStream();

        Assert.Equal(403, (await exporter.ExportAsync(Actor.Anonymous(RequestSource.Local), refused))?.Status);
        Assert.Equal(403, (await exporter.ExportAsync(administrator, refused, withHashes: true))?.Status);
        var csv = await server.ExportAsync(withHashes: false);

        Assert.Equal(0, refused.Length);
        Assert.Contains("\"'007\",\"\",\"false\",\"'+15550100\",\"false\",\"'=1+1\"", csv);
        Assert.DoesNotContain(Bcrypt, csv);
        Assert.DoesNotContain("remote", csv);
        Assert.Equal(1, await server.CountAsync(db => db.AuditEntries.Where(entry => entry.Kind == "users.exported")));
    }

    [Fact]
    public async Task Export_goes_on_past_a_whole_batch_of_directory_users()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.ImportAsync("username,roles\nann,admin\nzed,admin");
        await server.AddRowsAsync([.. Enumerable.Range(0, 2000).Select(n => FromDirectory($"remote{n}"))]);

        var rows = await ReadAsync(await server.ExportAsync());

        Assert.Equal(["ann admin", "zed admin"], rows.Select(row => $"{row.User.UserName} {Assert.Single(row.User.Roles).Name}"));

        static User FromDirectory(string name)
        {
            var user = UserFields.NewUser(DateTimeOffset.UnixEpoch);
            (user.UserName, user.NormalizedUserName, user.InDirectory) = (name, name, true);
            return user;
        }
    }

    [Fact]
    public async Task Commands_work_beside_the_running_server()
    {
        await using var server = await TestServer.BorrowAsync();
        var file = $"username,tier,passwordHash,remark\nann,1,{Bcrypt},\nbob,9,,";

        var refused = await server.Database.ImportAsync(file);
        var imported = await server.Database.RunAsProcessAsync(["users", "import", "-", "--skip-invalid"], file);
        var exported = await server.Database.RunAsProcessAsync(["users", "export", "--with-hashes"]);

        Assert.Equal((1, 0, 0), (refused.ExitCode, imported.ExitCode, exported.ExitCode));
        Assert.StartsWith("Line 3, column tier: The tier must be from 1 to 4.", refused.Error);
        Assert.Contains("Ignored columns: remark.", imported.Output);
        Assert.Equal((await server.ExportAsync()).TrimStart('\uFEFF'), exported.Output.TrimStart('\uFEFF'));
        (await server.Http.SignInAsync("ann", OldPassword)).Expect(200);
    }

    /// <summary>The moment to kill is told from SQLite's write-ahead log.</summary>
    [Fact, RunsOnce, Slow]
    public async Task Import_that_is_killed_while_it_writes_leaves_all_or_nothing()
    {
        const int Count = 40_000;
        await using var server = await TestServer.StartAsync(TestDatabase.Sqlite());
        var (file, log) = (Path.Combine(server.Database.Folder, "users.csv"), Path.Combine(server.Database.Folder, "authserver.db-wal"));
        await File.WriteAllLinesAsync(
            file,
            Enumerable.Range(0, Count).Select(n => $"u{n},u{n}@x.example,{Bcrypt}").Prepend("username,email,hash"));
        var temporary = Directory.CreateDirectory(Path.Combine(server.Database.Folder, "temporary"));
        var start = Cli.StartInfo([.. TestServer.Arguments(server.Database.Settings), "users", "import", file]);
        start.Environment["SQLITE_TMPDIR"] = temporary.FullName;

        using var process = Process.Start(start)!;
        while (!process.HasExited && new FileInfo(log).Length < 2_000_000)
        {
            await Task.Delay(5);
        }

        process.Kill();
        await process.WaitForExitAsync();

        var (users, names) = (await server.CountAsync(db => db.Users), await server.CountAsync(db => db.SignInNames));
        var entries = await server.CountAsync(db => db.AuditEntries.Where(entry => entry.Kind == "users.imported"));
        Assert.True(new FileInfo(log).Length >= 2_000_000, await process.StandardError.ReadToEndAsync());
        Assert.Contains((users, names, entries), new[] { (0, 0, 0), (Count, 2 * Count, 1) });
        Assert.Empty(temporary.GetFiles());
        await server.AddUserAsync();
    }
}
