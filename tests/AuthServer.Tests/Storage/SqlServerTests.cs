using AuthServer.Access.Sessions;
using AuthServer.EntryPoints.Commands;
using AuthServer.Primitives;
using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Storage.Providers;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.SqlServer.TransactSql.ScriptDom;

namespace AuthServer.Tests.Storage;

/// <summary>What can be known about SQL Server without one.</summary>
[RunsOnce]
public sealed class SqlServerTests
{
    private static readonly IRelationalModel Model =
        DesignTimeContexts.Of(DatabaseKind.SqlServer).GetService<IDesignTimeModel>().Model.GetRelationalModel();

    [Fact]
    public async Task Migration_script_and_hand_written_sql_parse()
    {
        var script = MigrateCommand.ScriptFor(DatabaseKind.SqlServer);
        var takeLock = await SqlServerTranslation.OfAsync(db => db.LockAsync("name"));
        var (token, leeway) = (new LegacyRefreshToken { Hash = [1] }, new ReuseLeeway(DateTimeOffset.UnixEpoch, TimeSpan.Zero));
        var refresh = await SqlServerTranslation.OfAsync(db => db.ExecuteAsync(
            SessionSql.Rotate(new Session(), [1], [1], [2], leeway), SessionSql.Touch(new Session(), leeway.Now),
            SessionSql.SpendLegacyToken(token.Id, leeway), SessionSql.SaveLegacyToken(token),
            SessionSql.SpendProof(token.Id, leeway.Now)));

        Assert.All(Model.Tables, table => Assert.Contains($"CREATE TABLE [{table.Name}]", script));
        Assert.Contains($"THROW {SqlServerContext.LockRefused}", takeLock);
        Assert.Empty(SqlServerTranslation.SyntaxErrors(script));
        Assert.Empty(SqlServerTranslation.SyntaxErrors(takeLock));
        Assert.Contains("INSERT", refresh);
        Assert.Empty(SqlServerRules.FaultsOf(refresh));
        Assert.Empty(SqlServerTranslation.SyntaxErrors(await File.ReadAllTextAsync(Checkout.PathOf("deploy/create-database.sql"))));
        Assert.NotEmpty(SqlServerTranslation.SyntaxErrors("SELECT * FROM Users LIMIT 1"));
    }

    [Fact]
    public void Migration_script_first_sets_the_options_that_sqlcmd_lacks()
    {
        var script = new StringReader(MigrateCommand.ScriptFor(DatabaseKind.SqlServer));
        var firstBatch = ((TSqlScript)new TSql150Parser(initialQuotedIdentifiers: false).Parse(script, out _)).Batches[0];

        var turnedOn = firstBatch.Statements.Cast<PredicateSetStatement>().Where(set => set.IsOn).Select(set => set.Options).ToList();

        Assert.Contains(SetOptions.QuotedIdentifier, turnedOn);
        Assert.Contains(SetOptions.XactAbort, turnedOn);
    }

    [Fact]
    public void Search_reaches_every_letter_in_the_order_of_utf16()
    {
        var end = Names.EndOfPrefix("山");

        Assert.All(["山田", "山﨑", "山𠮷"], name => Assert.True(string.CompareOrdinal(name, end) < 0));
        Assert.True(string.CompareOrdinal("屲", end) >= 0);
    }

    [Fact]
    public void Keys_and_indexes_fit_their_limits()
    {
        Assert.All(Model.Tables, table => Assert.InRange(table.PrimaryKey!.Columns.Sum(BytesOf), 1, 900));
        Assert.All(Model.Tables.SelectMany(table => table.Indexes), index => Assert.InRange(index.Columns.Sum(BytesOf), 1, 1700));
        Assert.All(Model.Tables.SelectMany(table => table.UniqueConstraints), key => Assert.InRange(key.Columns.Sum(BytesOf), 1, 1700));
    }

    [Fact]
    public void Deletion_reaches_no_table_by_two_paths() => Assert.All(Model.Tables, start =>
    {
        List<ITable> reached = [start];
        for (var i = 0; i < reached.Count; i++)
        {
            foreach (var key in reached[i].ReferencingForeignKeyConstraints.Where(Cascades))
            {
                Assert.DoesNotContain(key.Table, reached);
                reached.Add(key.Table);
            }
        }
    });

    [Fact]
    public void Text_is_compared_by_its_bytes() => Assert.All(
        Model.Tables.SelectMany(table => table.Columns).Where(column => column.PropertyMappings[0].Property.ClrType == typeof(string)),
        column => Assert.Equal("Latin1_General_100_BIN2", column.Collation));

    private static bool Cascades(IForeignKeyConstraint key) =>
        key.OnDeleteAction is not (ReferentialAction.NoAction or ReferentialAction.Restrict);

    private static int BytesOf(IColumn column) => column.StoreType.Split('(', ')') switch
    {
        [_, "max", _] => short.MaxValue,
        ["nvarchar", var length, _] => 2 * int.Parse(length, null),
        ["varchar" or "varbinary", var length, _] => int.Parse(length, null),
        // The widest of the other types is uniqueidentifier.
        _ => 16,
    };
}
