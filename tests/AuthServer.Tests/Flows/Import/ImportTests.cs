using System.Text;
using AuthServer.Flows.Import;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Storage.Providers;
using AuthServer.Storage.Writing;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using static AuthServer.Tests.Flows.Import.ImportFlows;

namespace AuthServer.Tests.Flows.Import;

public sealed class ImportTests
{
    private const string Id = "0b8f6c1e-5a57-4d0b-9d55-0c6a1f2f7a10";

    [Fact]
    public async Task Imported_users_sign_in_and_a_second_run_changes_nothing()
    {
        await using var server = await TestServer.BorrowAsync();
        var salted = Hashes["SHA-512 in Base64"];
        var file = $"""
            User_Name,E-mail,Password Hash,Salt,Password,Tier,Roles,Shoe size
            ann,Ann@x.example,{Bcrypt},,,2,Admin,38
            bob,,{salted[0]},{salted[1]},,,,44
            ,cy@x.example,,, short ,,,41
            """;

        var first = await server.ImportAsync(file);
        (await server.Http.SignInAsync("ann@x.example", OldPassword)).Expect(200);
        (await server.Http.SignInAsync("bob", OldPassword)).Expect(200);
        (await server.Http.SignInAsync("cy@x.example", " short ")).Expect(200);
        var before = await server.ExportAsync();
        var second = await server.ImportAsync(file);

        Assert.Equal(((3, 0, 0, 0), (0, 3, 0, 0)), (first.Counts(), second.Counts()));
        Assert.Equal(["ann 2 [\"admin\"]", "bob 4 []", "cy@x.example 4 []"], await server.ListAsync("username", "tier", "roles"));
        Assert.Equal(["Shoe size"], first.IgnoredColumns);
        Assert.Contains("Users with a role that manages this server: 1.", first.Notes);
        Assert.Equal(before, await server.ExportAsync());
        Assert.Equal(3, await server.CountAsync(db => db.Users.Where(user => user.PasswordHash!.StartsWith("$argon2id$"))));
        var entry = await server.ReadAsync(db => db.AuditEntries.SingleAsync(entry => entry.Kind == "users.imported"));
        Assert.Equal("CSV. created: 3, existing: 0, left out: 0, invalid: 0, new roles: 0, roles: [admin]", entry.Detail);
    }

    [Fact]
    public async Task Every_bad_row_is_reported_and_stops_the_import_unless_skipped()
    {
        await using var server = await TestServer.BorrowAsync();
        var file = $"""
            username,email,tier,enabled,passwordHash,roles,id
            ann,ann@x.example,1,yes,{Bcrypt},,{Id}
            bob,not an address,9,perhaps,,,

            ANN,,,,,,
            cy,,,,5f4dcc3b5aa765d61d8327deb882cf99,,
            di,,,,{Bcrypt.Replace("$04$", "$31$")},,
            ed,,,,,pilots,
            ann@x.example,,,,,,
            flo,,,,,,{Id}
            gus,gus@x.example
            """;

        var refused = await server.ImportAsync(file);
        var preview = await server.ImportAsync(file, new() { SkipInvalid = true, DryRun = true });
        Assert.Empty(await server.ListAsync("username"));
        var skipped = await server.ImportAsync(file, new() { SkipInvalid = true });

        Assert.Equal(
            ["3 enabled", "3 email", "3 tier", "5 username", "6 passwordHash", "7 passwordHash", "8 roles", "9 username", "10 id", "11"],
            refused.Places());
        Assert.Equal((true, false), (refused.IsRefused, preview.IsRefused));
        Assert.All([refused, preview, skipped], report => Assert.Equal((1, 0, 0, 8), report.Counts()));
        Assert.Equal([$"ann {Id}"], await server.ListAsync("username", "id"));
    }

    [Fact]
    public async Task Import_never_takes_over_an_account()
    {
        await using var server = await TestServer.BorrowAsync();
        var id = await server.AddUserAsync("ann", email: "ann@x.example");
        var before = await server.ExportAsync();

        var report = await server.ImportAsync($"""
            username,email,passwordHash,roles,id
            Ann,ann@x.example,{Bcrypt},admin,
            ann,other@x.example,{Bcrypt},,
            bob,ann@x.example,{Bcrypt},,
            ann@x.example,,{Bcrypt},,
            cy,,{Bcrypt},,{id}
            """, new() { SkipInvalid = true });

        Assert.Equal((0, 1, 0, 4), report.Counts());
        Assert.Equal(["3 username", "4 email", "5 username", "6 id"], report.Places());
        Assert.Equal(before, await server.ExportAsync());
    }

    [Fact]
    public async Task Unknown_roles_are_created_or_dropped_on_request()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddRoleAsync("crew");

        var dropped = await server.ImportAsync("username,roles\nann,crew;pilots", new() { UnknownRoles = UnknownRecords.Drop });
        await server.ImportAsync("username,roles\nbob,Pilots|CREW|pilots\nann,cooks", new() { UnknownRoles = UnknownRecords.Create });

        Assert.Contains("Roles that are not granted: pilots.", dropped.Notes);
        Assert.Equal(["ann [\"crew\"]", "bob [\"Pilots\",\"crew\"]"], await server.ListAsync("username", "roles"));
        Assert.Equal(3, await server.CountAsync(db => db.Roles));
    }

    [Fact]
    public async Task Client_in_the_settings_gets_a_role_that_an_import_creates()
    {
        await using var server = await TestServer.BorrowAsync("Clients:machine:Roles=pilots");

        await server.ImportAsync("username,roles\nann,pilots", new() { UnknownRoles = UnknownRecords.Create });

        Assert.Equal(["pilots"], (await server.Http.MachineTokenAsync()).Expect(200).Claims["roles"].Strings());
    }

    [Fact]
    public async Task Nobody_imports_more_than_they_hold()
    {
        await using var server = await TestServer.BorrowAsync();
        var clerk = new Actor("clerk", new Rights(3, [], [Permission.UsersWrite]), RequestSource.Local);
        var file = $"username,tier,roles,id\nann,3,,\nbob,2,,\ncy,4,admin,\ndi,4,,{Id}";

        var stranger = await server.TryImportAsync(Encoding.UTF8.GetBytes(file), actor: Actor.Anonymous(RequestSource.Local));
        var makingRoles = await server.TryImportAsync(Encoding.UTF8.GetBytes(file), new() { UnknownRoles = UnknownRecords.Create }, clerk);
        var report = await server.ImportAsync(file, new() { SkipInvalid = true }, clerk);

        Assert.Equal((403, 403), (stranger.Problem?.Status, makingRoles.Problem?.Status));
        Assert.Equal(["3 tier", "4 roles", "5 id"], report.Places());
        Assert.Equal(["ann"], await server.ListAsync("username"));
    }

    [Theory]
    [InlineData("name")]
    [InlineData("role")]
    public async Task Change_between_check_and_write_leaves_nothing_written(string changed)
    {
        await using var server = await TestServer.BorrowAsync();
        var (admin, role) = (await server.AdminAsync(), await server.AddRoleAsync("crew"));
        var meanwhile = new Lazy<Task<Reply>>(() => changed == "name"
            ? admin.PostAsync(Steps.Users, new { username = "zed@x.example" })
            : admin.PatchAsync($"/api/v1/roles/{role}", new { permissions = new[] { "*" } }));

        var imported = await server.TryImportAsync(
            "username,email,roles\nann,,crew\nbob,zed@x.example,"u8.ToArray(), new() { OnProgress = (_, _) => meanwhile.Value.Wait() });

        Assert.Equal("conflict", imported.Problem?.Code);
        Assert.DoesNotContain("ann", await server.ListAsync("username"));
    }

    [Fact]
    public async Task Cancelled_write_is_rolled_back_and_no_write_changes_the_schema()
    {
        await using var server = await TestServer.BorrowAsync();
        var indexes = await IndexesAsync();
        using var stop = new CancellationTokenSource();
        var file = Encoding.UTF8.GetBytes($"username\n{string.Join('\n', Enumerable.Range(0, 1500).Select(n => $"u{n}"))}");
        var options = new ImportOptions
        {
            OnProgress = (step, share) =>
            {
                if (step == ImportStep.Writing && share >= 0.5)
                {
                    stop.Cancel();
                }
            },
        };

        await Assert.ThrowsAnyAsync<OperationCanceledException>(
            () => server.Get<UserImporter>().ImportAsync(Actor.CommandLine, new MemoryStream(file), options, stop.Token));

        Assert.Equal(0, await server.CountAsync(db => db.Users));
        Assert.Equal(1500, (await server.TryImportAsync(file)).Value.New);
        Assert.Equal(indexes, await IndexesAsync());

        // An import of this size drops SQLite's indexes and builds them again.
        async Task<List<string>> IndexesAsync() => server.Database.Kind != DatabaseKind.Sqlite ? [] : await server.ReadAsync(
            db => db.Database.SqlQuery<string>($"SELECT sql AS Value FROM sqlite_schema WHERE sql NOT NULL ORDER BY 1").ToListAsync());
    }

    [Fact]
    public async Task Date_elsewhere_in_the_file_settles_an_ambiguous_one()
    {
        await using var server = await TestServer.BorrowAsync();

        var alone = await server.ImportAsync("username,expiresAt\nann,03/04/2027");
        var mixed = await server.ImportAsync("username,expiresAt\nann,03/04/2027\nbob,25/04/2027\ncy,04/25/2027");
        await server.ImportAsync("username,expiresAt\nann,03/04/2027\nbob,25/04/2027");

        Assert.All([alone, mixed], report => Assert.Contains("--date-order", Assert.Single(report.Errors).Reason));
        Assert.Equal(["2027-04-03", "2027-04-25"], (await server.ListAsync("expiresAt")).Select(time => time[..10]));
    }

    [Fact]
    public async Task Too_many_rows_are_refused_and_the_report_keeps_only_the_first_errors()
    {
        await using var server = await TestServer.BorrowAsync();
        var file = $"email\n{string.Concat(Enumerable.Repeat("no address\n", 300))}";
        var told = 0;

        var report = await server.ImportAsync(file, new() { OnError = _ => told++ });
        var tooMany = await server.TryImportAsync(Encoding.UTF8.GetBytes(file), new() { MaxRows = 299 });

        Assert.Equal((300, 300, ImportLimits.ReportedErrors), (report.Invalid, told, report.Errors.Count));
        Assert.Equal("too_large", tooMany.Problem?.Code);
    }

    [Fact]
    public void Batch_for_sql_server_has_the_columns_and_types_of_its_model()
    {
        using var db = new SqlServerProvider("Server=unused;Database=unused").CreateContext();
        var user = new User { Id = Guid.Parse(Id), UserName = "ann", ExpiresAt = DateTimeOffset.UnixEpoch };

        using var data = BulkInsert.ToDataTable(new BulkTable(db.Model.FindEntityType(typeof(User))!), [user]);

        var row = data.Rows[0];
        Assert.Equal(
            [user.Id, "ann", DateTimeOffset.UnixEpoch, true, DBNull.Value],
            [row["Id"], row["UserName"], row["ExpiresAt"], row["Enabled"], row["Email"]]);
    }
}
