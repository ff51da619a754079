using System.Text.RegularExpressions;
using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.AspNetCore.Http;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.EntryPoints.Console;

public sealed partial class ConsoleListTests
{
    [Fact]
    public async Task Every_list_pages_back_the_way_that_it_came_and_keeps_its_filter()
    {
        await using var server = await TestServer.BorrowAsync();
        var visit = await server.ManageAsync();
        var admin = await server.AdminAsync();
        var crew = await server.AddRoleAsync("crew");
        var ann = await server.AddUserAsync();
        var acme = await server.AddOrganizationAsync();
        await Parallel.ForAsync(100, 201, async (number, _) =>
        {
            var user = (await admin.PostAsync(Steps.Users, new { username = $"u{number}", roles = new[] { "crew" } })).Expect(201);
            await server.SetMemberAsync(acme, user["id"], "owner");
            await server.AddOrganizationAsync($"o{number}");
            await server.AddOrganizationRoleAsync($"r{number}");
            (await admin.PostAsync("/api/v1/organizations/acme/invitations", new { email = $"i{number}@example.com" })).Expect(200);
            (await admin.PostAsync("/api/v1/roles", new { name = $"r{number}" })).Expect(201);
            (await admin.PostAsync("/api/v1/clients", new { id = $"c{number}", confidential = true })).Expect(201);
            (await admin.PostAsync("/api/v1/apis", new { id = $"a{number}" })).Expect(201);
            (await server.Http.SignInAsync()).Expect(200);
        });
        string[] lists =
        [
            "users?role=crew", "users?search=u&tier=4", "roles", $"roles/{crew}", "clients", "apis", "audit?kind=role.created",
            $"users/{ann}/sessions", $"users/{ann}/audit", "organizations?search=o", "organization-roles",
            $"organizations/{acme}/members?search=u&role=owner", $"organizations/{acme}/invitations",
        ];

        foreach (var list in lists)
        {
            var first = RowsOf(await visit.GoAsync($"/console/{list}"));
            var second = RowsOf(await visit.GoAsync(LinkOf(visit, "next")!));
            var third = RowsOf(await visit.GoAsync(LinkOf(visit, "next")!));

            Assert.Distinct([first, second, third]);
            Assert.Null(LinkOf(visit, "next"));
            Assert.Equal(second, RowsOf(await visit.GoAsync(LinkOf(visit, "prev")!)));
            Assert.Equal($"/console/{list}", LinkOf(visit, "prev"));
            Assert.Null(LinkOf(await visit.GoAsync($"/console/{list}"), "prev"));
        }
    }

    [Fact]
    public void Address_of_a_late_page_stays_short_and_leads_back_through_the_latest()
    {
        var late = Enumerable.Range(1, 1000).Aggregate(PagerState.First, (trail, page) => trail.Next($"{page:D39}"));

        Assert.InRange(late.AddressFrom(new DefaultHttpContext().Request).Length, 4000, 4100);
        Assert.Equal(Enumerable.Range(900, 100).Select(page => $"{page:D39}"), late.Earlier);
    }

    [Fact]
    public async Task Users_are_filtered_by_role_tier_and_the_state_that_the_list_shows()
    {
        await using var server = await TestServer.BorrowAsync();
        var visit = await server.ManageAsync();
        await server.AddRoleAsync("Crew");
        await server.AddUserAsync("ann", 2, "zed@example.com", "Crew");
        await server.ChangeUserAsync(await server.AddUserAsync("bob", 2), new { enabled = false });
        await server.ChangeUserAsync(await server.AddUserAsync("cy", 3, null, "Crew"), new { expiresAt = "2001-01-01T00:00:00Z" });
        await server.ChangeUserAsync(await server.AddUserAsync("dee"), new { passwordExpiresAt = "2001-01-01T00:00:00Z" });
        await server.AddUserAsync("eve");
        await Steps.AtOnceAsync(5, _ => server.Http.SignInAsync("eve", "wrong"));

        (string Query, string Names)[] expected =
        [
            ("role=&tier=&state=", "ann bob boss cy dee eve"), ("role=crew", "ann cy"), ("role=nobody", ""), ("role=%00", ""),
            ("tier=2", "ann bob"), ("state=active", "ann boss"), ("state=disabled", "bob"), ("state=expired", "cy"),
            ("state=password-due", "dee"), ("state=locked", "eve"), ("role=Crew&tier=2&state=active&search=zed", "ann"),
            ("search=bo&state=active", "boss"),
        ];
        foreach (var (query, names) in expected)
        {
            Assert.Equal((query, names), (query, NamesOf(await visit.GoAsync($"/console/users?{query}"))));
        }

        (await visit.GoAsync("/console/users?tier=9")).Shows("Users", "from 1 to 4").Last.Expect(400);
        (await visit.GoAsync("/console/users?state=gone")).Shows("Users", "listed states").Last.Expect(400);
    }

    [Fact]
    public async Task Role_lists_its_members_to_those_who_may_see_users()
    {
        await using var server = await TestServer.BorrowAsync();
        var visit = await server.ManageAsync();
        var role = await server.AddRoleAsync("crew", "authserver:roles:read");
        (await visit.GoAsync($"/console/roles/{role}")).Shows("crew", "No user has this role");
        await server.AddUserAsync("ann", 4, null, "crew");
        await server.AddUserAsync("bob", 4, null, "crew");

        Assert.Equal("ann bob", NamesOf(await visit.GoAsync($"/console/roles/{role}")));
        var ann = await Visit.SignedInAsync(server);
        Assert.DoesNotContain("Members", (await ann.GoAsync($"/console/roles/{role}")).Shows("crew").Last.Text);
    }

    [Fact]
    public async Task Role_with_over_a_thousand_members_is_listed_too()
    {
        await using var server = await TestServer.BorrowAsync();
        var visit = await server.ManageAsync();
        var role = Guid.Parse(await server.AddRoleAsync("crew"));
        await server.Get<Database>().WriteAsync(async tx =>
        {
            var crew = await tx.Db.Roles.AsTracking().SingleAsync(row => row.Id == role);
            tx.Db.Users.AddRange(Enumerable.Range(1000, 1001).Select(number =>
                new User { Id = Guid.NewGuid(), UserName = $"u{number}", NormalizedUserName = $"U{number}", Roles = [crew] }));
            return true;
        });

        Assert.Equal(
            string.Join(' ', Enumerable.Range(1000, 50).Select(number => $"u{number}")),
            NamesOf(await visit.GoAsync("/console/users?role=crew")));
    }

    /// <summary>The page up to its pager, without the forms' tokens, which differ each time.</summary>
    private static string RowsOf(Visit visit) => Regex.Replace(Body().Match(visit.Last.Expect(200).Text).Value, "<input [^>]*>", "");

    private static string NamesOf(Visit visit) => string.Join(' ', UserLink().Matches(RowsOf(visit)).Select(link => link.Groups[1].Value));

    private static string? LinkOf(Visit visit, string relation) =>
        Regex.Match(visit.Last.Text, $"href=\"([^\"]*)\" rel=\"{relation}\"") is { Success: true } link
            ? WebUtility.HtmlDecode(link.Groups[1].Value).Split('#')[0]
            : null;

    [GeneratedRegex("<main.*?(row pager|</main>)", RegexOptions.Singleline)]
    private static partial Regex Body();

    [GeneratedRegex("href=\"/console/users/[0-9a-f-]{36}\">([^<]*)<")]
    private static partial Regex UserLink();
}
