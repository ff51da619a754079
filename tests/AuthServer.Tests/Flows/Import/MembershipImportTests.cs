using System.Text;
using AuthServer.Flows.Import;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Tests.EntryPoints.Console;
using AuthServer.Tests.Storage;
using static AuthServer.Tests.Flows.Import.ImportFlows;
using Node = AuthServer.Storage.Entities.Node;

namespace AuthServer.Tests.Flows.Import;

public sealed class MembershipImportTests
{
    private const string Expected = "ann acme:editor+owner; globex";

    [Theory]
    [InlineData("username,organizations\nann,acme:owner+editor; globex")]
    [InlineData("Staff list\r\n\r\nUser Name;ORGANIZATIONS\r\n;\r\nann;\" Globex: ; ACME : Owner + EDITOR ;\"\r\n")]
    [InlineData("username\torganizations\nann\tglobex, acme:owner, acme:editor")]
    [InlineData("username,organizations\nann,\"acme:owner+editor\nglobex\"")]
    [InlineData("""{"username":"ann","organizations":"acme:owner+editor; globex"}""")]
    [InlineData("""[{"username":"ann","organizations":["acme:owner+editor","globex"]}]""")]
    [InlineData("""[{"username":"ann","organizations":[{"slug":"acme","name":"Acme","roles":["owner","editor"]},{"slug":"globex"}]}]""")]
    public async Task Every_form_of_the_column_gives_the_same_memberships(string file)
    {
        await using var server = await WithCompaniesAsync();

        var report = await server.ImportAsync(file);

        Assert.Equal([Expected], await server.MembershipsAsync());
        Assert.Empty(report.IgnoredColumns);
        Assert.Contains("Memberships: 2.", report.Notes);
    }

    [Fact]
    public async Task Member_from_a_workbook_signs_in_to_their_organization()
    {
        await using var server = await WithCompaniesAsync(OrganizationSteps.OptionalOrganizations);
        var id = await server.AddOrganizationAsync("initech");

        await server.TryImportAsync(Workbook.Of([["username", "hash", "Organizations"], ["ann", Bcrypt, $"{id}:editor"]]));

        Assert.Equal(["ann initech:editor"], await server.MembershipsAsync());
        (await server.Http.SignInAsync("ann", OldPassword, more: "organization=initech")).Expect(200);
        (await server.Http.SignInAsync("ann", OldPassword, more: "organization=acme")).Expect(400);
    }

    [Theory]
    [InlineData("Acme Inc.", "company's name")]
    [InlineData("initech", "no organization \"initech\"")]
    [InlineData("acme:boss", "no organization role named \"boss\"")]
    [InlineData("acme:owner,editor", "could be a role or an organization")]
    [InlineData("acme:owner|globex", "could be a role or an organization")]
    [InlineData("acme:owner editor", "Write + between roles")]
    [InlineData("[{\"slug\":\"acme\",\"role\":\"owner\"}]", "Each item must be")]
    [InlineData("[\"acme\"", "must list the slugs")]
    public async Task Cell_that_is_unclear_stops_the_import_and_names_the_cause(string cell, string cause)
    {
        await using var server = await WithCompaniesAsync();

        var report = await server.ImportAsync($"username,organizations\nann,acme\nbob,\"{cell.Replace("\"", "\"\"")}\"");

        Assert.Equal(["3 organizations"], report.Places());
        Assert.Contains(cause, report.Errors[0].Reason);
        Assert.Empty(await server.ListAsync("username"));
    }

    [Fact]
    public async Task Columns_that_hold_a_companys_name_give_no_membership()
    {
        await using var server = await TestServer.BorrowAsync();

        var before = await server.ImportAsync("username,Organizations\nann,Acme Inc.\nbob");
        await server.AddOrganizationAsync();
        var singular = await server.ImportAsync("username,Organization,Company\ncy,acme,acme");
        await server.ImportAsync("username,organizations\ndi,acme", new() { Attributes = ["Organizations"] });
        await server.ImportAsync("""{"primaryEmail":"ed@x.example","orgUnitPath":"/","organizations":[{"name":"acme","title":"CEO"}]}""");

        Assert.Equal(["Organizations"], before.IgnoredColumns);
        Assert.Contains("--unknown-organizations create", Assert.Single(before.Notes, note => note.Contains("memberships")));
        Assert.Equal(["Organization", "Company"], singular.IgnoredColumns);
        Assert.Equal(5, (await server.ListAsync("username")).Length);
        Assert.Contains("""di {"organizations":"acme"}""", await server.ListAsync("username", "attributes"));
        Assert.Empty(await server.MembershipsAsync());
    }

    [Fact]
    public async Task Dry_run_names_what_the_import_creates_for_its_valid_rows()
    {
        await using var server = await WithCompaniesAsync();
        const string File = "username,tier,organizations\nann,,acme:clerk; initech:Clerk+owner\nbob,9,hooli:boss";

        var preview = await server.ImportAsync(File, CreateAll with { SkipInvalid = true, DryRun = true });
        var organizationsAfterPreview = await server.CountAsync(db => db.Organizations);
        var report = await server.ImportAsync(File, CreateAll with { SkipInvalid = true });

        Assert.Equal(preview.Notes, report.Notes);
        Assert.Contains("New organizations: initech.", report.Notes);
        Assert.Contains("New organization roles, which have no permissions: clerk.", report.Notes);
        Assert.Contains("Organizations that are already here, and gain members: acme.", report.Notes);
        Assert.Equal((2, 3), (organizationsAfterPreview, await server.CountAsync(db => db.Organizations)));
        Assert.Equal(2, await server.CountAsync(db => db.OrganizationRoles));
        Assert.Equal(["ann acme:clerk; initech:clerk+owner"], await server.MembershipsAsync());
        Assert.Equal(3, await server.CountAsync(db => db.AuditEntries.Where(entry => entry.Kind == "organization.created")));
        Assert.Equal(2, await server.CountAsync(db =>
            db.AuditEntries.Where(entry => entry.Kind == "organization.members_imported" && entry.OrganizationId != null)));
    }

    [Fact]
    public async Task Unknown_organizations_and_roles_can_be_dropped_and_existing_users_never_change()
    {
        await using var server = await WithCompaniesAsync();

        var report = await server.ImportAsync(
            "username,organizations\nann,acme:boss; initech:owner",
            new() { UnknownRoles = UnknownRecords.Drop, UnknownOrganizations = UnknownRecords.Drop });
        var again = await server.ImportAsync("username,organizations\nann,acme:owner; hooli\nbob,", CreateAll);

        Assert.Contains("Organization roles that are not granted: boss.", report.Notes);
        Assert.Contains("Organizations that are left out, with their memberships: initech.", report.Notes);
        Assert.Contains("Users who are already here, and whose memberships stay as they are: 1.", again.Notes);
        Assert.Equal(["ann acme"], await server.MembershipsAsync());
        Assert.Equal(2, await server.CountAsync(db => db.Organizations));
    }

    [Fact]
    public async Task Export_gives_an_empty_server_the_same_memberships()
    {
        string export;
        await using (var server = await TestServer.BorrowAsync())
        {
            Assert.DoesNotContain("organizations", await server.ExportAsync());
            await server.ImportAsync("username,organizations\nann,globex;acme:owner+editor\nbob,007\ncy,\ndi,null-x;1e5", CreateAll);
            export = await server.ExportAsync();
        }

        await using var empty = await TestServer.BorrowAsync();
        var refused = await empty.ImportAsync(export);
        await empty.ImportAsync(export, CreateAll);

        Assert.Contains("\"'007\"", export);
        Assert.Equal((1, 0, 0, 3), refused.Counts());
        Assert.Equal([Expected, "bob 007", "di 1e5; null-x"], await empty.MembershipsAsync());
        Assert.Equal(export, await empty.ExportAsync());
    }

    [Fact]
    public async Task Memberships_need_the_permissions_for_organizations()
    {
        await using var server = await WithCompaniesAsync();
        const string File = "username,organizations\nann,acme:owner\nbob,\ncy,initech";
        var clerk = Holding(Permission.UsersRead, Permission.UsersWrite);

        var refused = await server.ImportAsync(File, actor: clerk);
        var creating = await server.TryImportAsync(
            Encoding.UTF8.GetBytes(File), new() { UnknownOrganizations = UnknownRecords.Create }, clerk);
        await server.ImportAsync(File, new() { SkipInvalid = true }, Holding(Permission.UsersWrite, Permission.OrganizationsWrite));

        Assert.Equal(["2 organizations", "4 organizations"], refused.Places());
        Assert.All(refused.Errors, error => Assert.Contains(Permission.OrganizationsWrite, error.Reason));
        Assert.Equal(403, creating.Problem?.Status);
        Assert.DoesNotContain("acme", await ExportAsync(clerk));
        Assert.Contains("acme:owner", await ExportAsync(Holding(Permission.UsersRead, Permission.OrganizationsRead)));

        static Actor Holding(params string[] permissions) => new("clerk", new Rights(3, [], permissions), RequestSource.Local);

        async Task<string> ExportAsync(Actor actor)
        {
            using var output = new MemoryStream();
            Assert.Null(await server.Get<UserExporter>().ExportAsync(actor, output));
            return Encoding.UTF8.GetString(output.ToArray());
        }
    }

    [Fact]
    public async Task Limits_of_a_member_hold()
    {
        await using var server = await TestServer.BorrowAsync();

        var report = await server.ImportAsync(
            $"username,organizations\nann,{Many(1000, ';')}\nbob,{Many(1001, ';')}\ncy,acme:{Many(20, '+')}\ndi,acme:{Many(21, '+')}",
            CreateAll with { DryRun = true });
        var roles = await server.TryImportAsync(
            Encoding.UTF8.GetBytes($"username,organizations\nann,{string.Join(';', Enumerable.Range(0, 201).Select(n => $"o{n}:r{n}"))}"),
            CreateAll);

        Assert.Equal(["3 organizations", "5 organizations"], report.Places());
        Assert.Equal("too_large", roles.Problem?.Code);

        static string Many(int count, char separator) =>
            string.Join(separator, Enumerable.Range(0, count).Select(n => $"name-of-some-length-{n}"));
    }

    [Theory]
    [InlineData("organizations/acme")]
    [InlineData("organization-roles/editor")]
    public async Task Nothing_is_written_if_what_a_row_names_is_deleted_meanwhile(string path)
    {
        await using var server = await WithCompaniesAsync();
        var admin = await server.AdminAsync();
        var meanwhile = new Lazy<Task>(() => Task.Run(async () => (await admin.DeleteAsync($"/api/v1/{path}")).Expect(204)));

        var imported = await server.TryImportAsync(
            "username,organizations\nann,acme:editor; initech"u8.ToArray(),
            CreateAll with { OnProgress = (_, _) => meanwhile.Value.Wait() });

        Assert.Equal("conflict", imported.Problem?.Code);
        Assert.Empty(await server.ListAsync("username"));
        Assert.Equal(0, await server.CountAsync(db => db.Organizations.Where(organization => organization.Slug == "initech")));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task No_organization_is_created_beside_an_older_node(bool isDryRun)
    {
        await using var server = await TestServer.StartAsync();
        await server.AddRowsAsync([new Node { Id = "old", Machine = "old", LiveUntil = server.Clock.GetUtcNow().AddHours(1) }]);

        var imported = await server.TryImportAsync("username,organizations\nann,acme"u8.ToArray(), CreateAll with { DryRun = isDryRun });

        Assert.Contains("until every node is upgraded", imported.Problem?.Detail);
        Assert.Empty(await server.ListAsync("username"));
    }

    [Fact]
    public async Task Thousands_of_members_can_be_searched_and_their_organization_is_disabled_before_it_is_deleted()
    {
        await using var server = await WithCompaniesAsync();
        var rows = Enumerable.Range(0, 2600).Select(n => $"u{n},u{n}@x.example,{(n is 7 or 2599 ? "acme" : "globex")}");
        await server.ImportAsync(string.Join('\n', ["username,email,organizations", "ann,,acme", .. rows]));

        var found = await (await server.AdminAsync()).GetAsync($"{OrganizationSteps.OrganizationsPath}/acme/members?search=u");
        (await (await server.AdminAsync()).DeleteAsync($"{OrganizationSteps.OrganizationsPath}/globex")).Expect(204);

        Assert.Equal(["u2599", "u7"], found.Items.Select(member => $"{member["username"]}").Order());
        Assert.Equal(["ann acme", "u2599 acme", "u7 acme"], await server.MembershipsAsync());
        Assert.Equal(1, await server.CountAsync(db => db.AuditEntries.Where(entry => entry.Kind == "organization.updated")));
    }

    [Fact]
    public async Task Console_words_the_option_as_its_form_does_and_previews_what_it_creates()
    {
        await using var server = await WithCompaniesAsync();
        var visit = await (await server.ManageAsync()).GoAsync("/console/users/import");
        const string File = "username,organizations\nann,initech";

        var refused = (await visit.UploadAsync(server, File)).Text;
        var preview = (await visit.UploadAsync(server, File, "unknownOrganizations=Create")).Text;

        Assert.Contains("use the option &quot;An organization that does not exist&quot;.", refused);
        Assert.Contains("New organizations: initech.", preview);
    }

    private static async Task<TestServer> WithCompaniesAsync(params string[] settings)
    {
        var server = await TestServer.BorrowAsync(settings);
        await server.AddOrganizationAsync("acme");
        await server.AddOrganizationAsync("globex");
        await server.AddOrganizationRoleAsync("editor", "posts:write");
        return server;
    }
}
