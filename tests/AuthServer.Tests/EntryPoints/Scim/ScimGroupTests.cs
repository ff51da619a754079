using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using AuthServer.Storage.Entities;

namespace AuthServer.Tests.EntryPoints.Scim;

public sealed class ScimGroupTests
{
    [Fact]
    public async Task Members_change_as_the_providers_mean_it()
    {
        await using var scim = await Provider.BorrowAsync();
        var (ann, bob, cyd) = (await scim.AddUserAsync("ann"), await scim.AddUserAsync("bob"), await scim.AddUserAsync("cyd"));
        var id = await scim.AddGroupAsync("staff", ann, bob, cyd);
        (object Operation, string[] Members)[] steps =
        [
            (new { op = "Remove", path = "members", value = new[] { new { value = ann }, new { value = "gone" } } }, ["bob", "cyd"]),
            (new { op = "remove", path = $"members[value eq \"{bob}\"]" }, ["cyd"]),
            (new { op = "Remove", path = "members", value = Array.Empty<int>() }, ["cyd"]),
            (new { op = "replace", value = new { id, displayName = "X" } }, ["cyd"]),
            (new { op = "add", path = "members", value = new[] { new { value = ann }, new { value = cyd } } }, ["ann", "cyd"]),
            (new { op = "replace", path = "members", value = new[] { new { value = bob }, new { value = cyd } } }, ["bob", "cyd"]),
            (new { op = "remove", path = "members" }, []),
        ];

        foreach (var (operation, members) in steps)
        {
            (await scim.PatchAsync($"/Groups/{id}", operation)).Expect(204);
            Assert.Equal(members, await scim.MembersAsync(id));
        }

        Assert.Equal("X", (await scim.Admin.GetAsync($"/api/v1/roles/{id}"))["name"]);
        (await scim.JoinAsync(id, ann, $"{Guid.NewGuid()}")).Refused(400, "invalidValue");
        Assert.Empty(await scim.MembersAsync(id));
        (await scim.SendAsync("POST", "/Groups", new { displayName = "x" })).Refused(409, "uniqueness");
    }

    [Fact]
    public async Task Replace_keeps_the_permissions_and_the_members_that_it_does_not_mention()
    {
        await using var scim = await Provider.BorrowAsync();
        var id = await scim.AddGroupAsync("staff", await scim.AddUserAsync());
        (await scim.Admin.PatchAsync($"/api/v1/roles/{id}", new { permissions = new[] { "heroes:export" } })).Expect(200);

        var replaced = await scim.SendAsync("PUT", $"/Groups/{id}", new { displayName = "crew", externalId = "G-1" });

        Assert.Equal(("crew", "G-1"), (replaced.Expect(200)["displayName"], replaced["externalId"]));
        Assert.Equal(["heroes:export"], (await scim.Server.Http.SignInAsync()).Claims["permissions"].Strings());
        (await scim.Http.DeleteAsync($"/Groups/{id}")).Expect(204);
        Assert.Empty((await scim.Server.Http.SignInAsync()).Claims["roles"].Strings());
    }

    [Fact]
    public async Task Change_of_membership_revokes_that_members_tokens_only()
    {
        await using var scim = await Provider.BorrowAsync();
        var (ann, http) = (await scim.AddUserAsync(), scim.Server.Http);
        var id = await scim.AddGroupAsync("staff", await scim.AddUserAsync("bob"));
        var (before, bob) = (await http.SignInAsync(scope: "offline_access account"), await scim.Server.AsUserAsync("bob"));

        (await scim.JoinAsync(id, ann)).Expect(204);
        (await http.As(before.AccessToken).GetAsync("/api/v1/me")).Expect(401, "token_revoked");
        var joined = await http.RefreshAsync(before.RefreshToken);
        Assert.Equal(["staff"], joined.Claims["roles"].Strings());

        (await scim.PatchAsync($"/Groups/{id}", new { op = "remove", path = $"members[value eq \"{ann}\"]" })).Expect(204);
        (await http.As(joined.AccessToken).GetAsync("/api/v1/me")).Expect(401, "token_revoked");
        (await bob.GetAsync("/api/v1/me")).Expect(200);
    }

    [Fact]
    public async Task ETag_changes_with_the_members_whoever_changes_them()
    {
        await using var scim = await Provider.BorrowAsync();
        var (ann, id) = (await scim.AddUserAsync(), await scim.AddGroupAsync("staff"));
        var tag = (await scim.JoinAsync(id, ann)).Expect(204).Headers["ETag"];
        Assert.Equal(tag, (await scim.Http.GetAsync($"/Groups/{id}")).Headers["ETag"]);

        await scim.Server.ChangeUserAsync(ann, new { roles = Array.Empty<string>() });

        (await scim.Http.With("If-Match", tag).DeleteAsync($"/Groups/{id}")).Refused(412);
    }

    [Fact]
    public async Task Large_group_is_filled_in_one_request_and_changed_a_member_at_a_time()
    {
        await using var scim = await Provider.BorrowAsync();
        var users = await scim.Server.Get<Database>().WriteAsync(tx =>
        {
            var links = Enumerable.Range(0, 1100).Select(index => UserFields.NewUser(tx.Now)).Select(user =>
            {
                UserFields.Apply(user, new() { Username = $"{user.Id}" });
                return new ProvisionedUser { UserId = user.Id, User = user };
            }).ToList();
            tx.Db.ProvisionedUsers.AddRange(links);
            return Task.FromResult(links.Select(link => $"{link.UserId}").ToArray());
        });

        var id = await scim.AddGroupAsync("everyone", users[1..]);
        (await scim.JoinAsync(id, users[0])).Expect(204);

        Assert.Equal(users.Order(), await scim.MembersAsync(id));
        Assert.Null((await scim.Http.GetAsync($"/Groups/{id}?excludedAttributes=members")).Expect(200).Json["members"]);
        var page = await scim.Http.GetAsync("/Users?count=100000");
        Assert.Equal(("1100", "500"), (page["totalResults"], page["itemsPerPage"]));
        (await scim.JoinAsync(id, [.. Enumerable.Range(0, 10_001).Select(_ => $"{Guid.NewGuid()}")])).Refused(400, "tooMany");
    }

    [Fact]
    public async Task User_joins_no_more_groups_than_fit_a_token()
    {
        await using var scim = await Provider.BorrowAsync();
        var ann = await scim.AddUserAsync();
        for (var count = 0; count < RoleLookup.MaxPerHolder; count++)
        {
            await scim.AddGroupAsync($"group{count}", ann);
        }

        (await scim.JoinAsync(await scim.AddGroupAsync("one more"), ann)).Refused(400, "invalidValue");
    }
}
