using System.Text.RegularExpressions;
using AuthServer.Flows.Import;
using AuthServer.Storage;
using AuthServer.Storage.Providers;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.Storage;

/// <summary>Every test relies on <see cref="SqlServerQueryCheck"/>, so it must be seen to find queries and to fail.</summary>
[RunsOnce]
public sealed class SqlServerQueryTests
{
    [Fact]
    public async Task Every_query_and_bulk_update_that_ran_on_sqlite_translates_and_keeps_the_rules()
    {
        await using (var server = await TestServer.StartAsync(TestDatabase.Sqlite()))
        {
            var user = await server.AddUserAsync();
            var admin = await server.AdminAsync();
            (await admin.GetAsync($"{Steps.Users}/{user}/sessions")).Expect(200);
            (await admin.PostAsync($"{Steps.Users}/{user}/unlock")).Expect(204);
            await server.ReadAsync(db => ExistingUsers.FindAsync(db, []));
            (await server.Http.RefreshAsync((await server.Http.SignInAsync()).RefreshToken)).Expect(200);
        }

        var statements = await SqlServerQueryCheck.StatementsAsync();

        Assert.Contains(statements, sql => sql.Contains("[u].[LastSignInAt] =", StringComparison.Ordinal));
        Assert.Contains(statements, sql => Regex.IsMatch(sql, @"(?s)\[SignInNames\].*OPENJSON.*COLLATE"));
        Assert.Contains(statements, sql => Regex.IsMatch(sql, @"(?s)\[Strikes\].*OPENJSON.*COLLATE"));
    }

    [Fact]
    public async Task Query_that_only_sqlite_understands_is_found_out()
    {
        await using var db = DesignTimeContexts.Of(DatabaseKind.Sqlite);

        var (_, fault) = await SqlServerQueryCheck.TranslateAsync(
            db.Clients.Where(client => EF.Functions.Glob(client.Id, "a*")).Expression);

        Assert.Contains("could not be translated", fault);
        Assert.Null((await SqlServerQueryCheck.TranslateAsync(db.Clients.Where(client => client.Id == "a").Expression)).Fault);
    }

    [Theory]
    [InlineData("SELECT 1 FROM Users WHERE Email IN (SELECT value FROM OPENJSON(@p) WITH (value nvarchar(256) '$') AS j)", "Error 468")]
    [InlineData("SELECT 1 FROM Users JOIN OPENJSON(@p) AS j ON j.value = Email", "Error 468")]
    [InlineData("DELETE FROM Strikes", "NOCOUNT")]
    [InlineData("SELECT 1 FROM Sessions AS s ORDER BY s.Id DESC", "uniqueidentifier")]
    public void Statement_that_parses_and_would_still_go_wrong_is_found_out(string sql, string fault) =>
        Assert.Contains(fault, Assert.Single(SqlServerRules.FaultsOf(sql)));
}
