using System.Buffers.Text;
using System.Security.Cryptography;
using AuthServer.Storage;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.EntryPoints.Console;

public sealed class ConsoleRowsTests
{
    [Fact]
    public async Task Row_that_makes_no_sense_is_refused_with_its_name_and_stays_in_the_form()
    {
        await using var server = await TestServer.BorrowAsync();
        var (visit, admin) = (await server.ManageAsync(), await server.AdminAsync());
        const string Api = "/console/apis/-", User = "/console/users/new";
        (string Path, string[] Cells, string Error)[] cases =
        [
            (Api, ["scopes.name=orders.refund|orders:refund"], "in their own fields"),
            (Api, ["scopes.name=", "scopes.permission=orders:refund"], "A scope's name has"),
            (Api, ["scopes.name=twin", "scopes.name=twin"], "each once"),
            (Api, ["claims.name=team", "claims.source=attribute"], "For the claim team"),
            (Api, ["claims.name=team", "claims.source=email", "claims.attribute=unit"], "For the claim team"),
            (Api, ["claims.name=team", "claims.source=email", "claims.name=team", "claims.source=phone"], "team is listed twice"),
            (User, ["attributes.name=level", "attributes.type=number", "attributes.value=1,5"], "level must be a number"),
            (User, ["attributes.name=staff", "attributes.type=boolean", "attributes.value=yes"], "staff must be true or false"),
            (User, ["attributes.name=unit", "attributes.type=text", "attributes.value=a\nb"], "unit must be one line"),
            (User, ["attributes.name=unit", "attributes.name=unit"], "unit is listed twice"),
            (User, ["attributes.value=orphan"], "An attribute's name has"),
            ("/console/clients/-/new", ["audiences=orders,billing"], "on a line of its own"),
            ("/console/clients/-/new", ["redirectUris=https://a.example/,https://b.example/"], "on a line of its own"),
        ];

        foreach (var (path, cells, error) in cases)
        {
            var page = WebUtility.HtmlDecode((await visit.SendAsync(path, ["id=orders", "username=ann", "tier=4", .. cells])).Last.Text);
            visit.Last.Expect(400);
            Assert.Contains(error, page);
            Assert.All(cells, cell => Assert.Contains(cell.Split('=')[1], page));
        }

        // A form that release 1.1.0 drew has lines of text. Reading it as no rows would remove them all.
        (await visit.SendAsync(Api, "id=orders", "scopes=orders.read")).Shows("This request cannot be completed", "form_expired");
        Assert.Empty((await admin.GetAsync("/api/v1/apis")).Items);

        // If its text was emptied, though, that is what was meant.
        (await admin.PostAsync("/api/v1/apis", new { id = "orders", scopes = new[] { "read" } })).Expect(201);
        await visit.GoAsync("/console/apis/orders");
        var older = visit.Fields().Where(one => !one.StartsWith("scopes", StringComparison.Ordinal));
        (await visit.PostAsync(visit.Action, [.. older, "scopes="])).Shows("orders", "Your changes are saved");
        Assert.Empty((await admin.GetAsync("/api/v1/apis/orders")).Json["scopes"]!.AsArray());
    }

    [Fact]
    public async Task Saving_a_form_untouched_changes_nothing_and_emptying_a_row_removes_it_without_javascript()
    {
        await using var browser = await Browser.OpenAsync("about:blank", new() { JavaScriptEnabled = false });
        await using var server = await TestServer.BorrowAsync();
        var admin = await server.AdminAsync();
        var (user, role) = (await server.AddUserAsync(email: "ann@example.com"), await server.AddRoleAsync("crew", "b:b", "a:a"));
        var attributes = new { code = "7", empty = "", level = 2.50m, padded = " a ", staff = true, teams = new[] { "x", "x", " y" } };
        await server.ChangeUserAsync(user, new { attributes, emailConfirmed = true });
        var claims = new { unit = "Attributes.unit", who = "DISPLAYNAME" };
        object[] scopes = ["a|b", new { name = "refund", permission = "orders:refund", description = " Refund |\u2028undo " }];
        static string[] Twice(string item) => [item, item];
        (await admin.PostAsync("/api/v1/apis", new { id = "orders", scopes, claims, permissions = Twice("orders:*") })).Expect(201);
        (await admin.PostAsync("/api/v1/webhooks", new { id = "crm", url = "https://localhost/", events = Twice("key.*") })).Expect(201);
        var odd = new
        {
            id = "odd",
            displayName = "",
            grants = Twice("client_credentials"),
            audiences = Twice("orders"),
            scopes = Twice("refund"),
            workload = new { issuer = "https://localhost", subject = " job " },
        };
        (await admin.PostAsync("/api/v1/clients", odd)).Expect(201);
        using var key = RSA.Create(2048);
        var modulus = Base64Url.EncodeToString(key.ExportParameters(false).Modulus);
        var jwks = $"{{\"keys\": [\n{{\"kty\": \"RSA\", \"e\": \"AQAB\", \"n\": \"{modulus}\"}}\n]}}\n";
        (await admin.PostAsync("/api/v1/clients", new { id = "job", grants = new[] { "client_credentials" }, jwks, claims })).Expect(201);
        var listed = await server.AddUserAsync("listed", 3, "listed@example.com", "crew");
        await server.Get<Database>().WriteAsync(tx =>
            tx.Db.Users.Where(row => row.UserName == "listed").ExecuteUpdateAsync(set => set.SetProperty(row => row.InDirectory, true)));
        await browser.ManageAsync(server);
        var boss = (await admin.GetAsync($"{Steps.Users}?search=boss")).Items.Each("id")[0];
        await server.ChangeUserAsync(boss, new { email = "boss@example.com", emailConfirmed = true });
        var lastEntry = (await admin.GetAsync("/api/v1/audit?limit=1")).Text;

        string[] pages =
        [
            $"users/{user}", $"users/{boss}", $"users/{listed}", $"roles/{role}", "clients/job", "clients/odd", "apis/orders",
            "webhooks/crm", "settings",
        ];
        foreach (var page in pages)
        {
            await browser.Page.GotoAsync($"{server.Address}/console/{page}");
            await browser.PressAsync("Save");
            await browser.SeesAsync("Your changes are saved.");
            Assert.Equal(lastEntry, (await admin.GetAsync("/api/v1/audit?limit=1")).Text);
        }

        await browser.Page.GotoAsync($"{server.Address}/console/apis/orders");
        await browser.FillAsync("Scope 1", "");
        await browser.FillAsync("Scope 4", "read");
        await browser.PressAsync("Save");
        await browser.SeesAsync("Your changes are saved.");
        var saved = (await admin.GetAsync("/api/v1/apis/orders")).Json["scopes"]!.AsArray().Select(scope => scope!).ToList();
        Assert.Equal(["refund", "read"], saved.Each("name"));
        Assert.Equal(["orders:refund", ""], saved.Each("permission"));
    }
}
