namespace AuthServer.Tests.EntryPoints.Scim;

/// <summary>No fault in the rest of a request keeps access open.</summary>
public sealed class ScimLeaverTests
{
    private const string Deactivate = """{"op":"Replace","path":"active","value":"False"}""";

    [Fact]
    public async Task Deactivation_takes_effect_whatever_else_is_wrong_with_the_patch()
    {
        await using var scim = await Provider.BorrowAsync();
        var ann = $"/Users/{await scim.AddUserAsync()}";
        await scim.AddUserAsync("bob");
        string[] faults =
        [
            """{"op":"Replace","path":"userName","value":"bob"}""",
            """{"op":"Replace","path":"userName","value":""}""",
            """{"op":"Replace","path":"emails.value","value":"no address"}""",
            $$"""{"op":"Replace","path":"externalId","value":"{{new string('a', 300)}}"}""",
            """{"op":"Replace","path":"nosuch","value":"x"}""",
            """{"op":"Replace","path":"emails[","value":"x"}""",
            """{"op":"Replace","path":"title","value":7}""",
            """{"op":"Replace","path":"id","value":"x"}""",
            """{"op":"Replace","path":"title"}""",
            """{"op":"move"}""",
            "7",
        ];
        string[] patches =
        [
            .. faults.SelectMany(fault => new[] { $"{fault},{Deactivate}", $"{Deactivate},{fault}" }),
            """{"op":"replace","value":{"not a path":1,"ACTIVE":false}}""",
            """{"op":"replace","path":"emails.value","value":"bob@example.com"},""" + Deactivate,
        ];

        foreach (var patch in patches)
        {
            var session = (await scim.Server.Http.SignInAsync()).Expect(200);

            var left = (await scim.PatchAsync(ann, patch)).Expect(200);

            Assert.Equal(("ann", "false"), (left["userName"], left["active"]));
            (await scim.Server.Http.RefreshAsync(session.RefreshToken)).Expect(400, "token_revoked");
            (await scim.ReplaceAsync(ann, "active", true)).Expect(200);
        }

        var audit = (await scim.Admin.GetAsync("/api/v1/audit?kind=user.updated&outcome=failure")).Items.Each("detail");
        Assert.Contains("Deactivated, but the rest of the request was refused: This user name is taken.", audit);
    }

    [Theory]
    [InlineData("""{"userName":"bob","active":false}""", 409)]
    [InlineData("""{"active":"False"}""", 400)]
    [InlineData("""{"userName":"ann","active":false,"name":"Ann"}""", 400)]
    public async Task Faulty_replacement_deactivates_and_its_fault_is_told_once_that_is_done(string body, int status)
    {
        await using var scim = await Provider.BorrowAsync();
        var ann = $"/Users/{await scim.AddUserAsync()}";
        await scim.AddUserAsync("bob");

        (await scim.SendAsync("PUT", ann, body)).Expect(200);

        (await scim.Server.Http.SignInAsync()).Expect(400, "account_disabled");
        (await scim.SendAsync("PUT", ann, body)).Expect(status);
    }

    [Fact]
    public async Task Deactivation_that_is_taken_back_or_conditional_is_not_forced()
    {
        await using var scim = await Provider.BorrowAsync();
        var ann = $"/Users/{await scim.AddUserAsync()}";
        var stale = scim with { Http = scim.Http.With("If-Match", "W/\"stale\"") };

        (await scim.PatchAsync(ann, Deactivate, new { op = "replace", path = "active", value = true }, new { op = "move" })).Expect(400);
        (await stale.PatchAsync(ann, Deactivate)).Refused(412);

        (await scim.Server.Http.SignInAsync()).Expect(200);
    }

    [Fact]
    public async Task Member_leaves_whatever_else_is_wrong_with_the_patch()
    {
        await using var scim = await Provider.BorrowAsync();
        var (ann, bob) = (await scim.AddUserAsync(), await scim.AddUserAsync("bob"));
        var id = await scim.AddGroupAsync("staff", bob);
        await scim.AddGroupAsync("taken");
        (object Fault, int Status)[] cases =
        [
            (new { op = "Add", path = "members", value = new[] { new { value = Guid.NewGuid() } } }, 400),
            (new { op = "Add", path = "members", value = new[] { new { value = "nobody" } } }, 400),
            (new { op = "Replace", path = "displayName", value = "taken" }, 409),
            (new { op = "move" }, 400),
        ];

        foreach (var (fault, status) in cases)
        {
            (await scim.JoinAsync(id, ann)).Expect(204);

            var refused = await scim.PatchAsync($"/Groups/{id}", fault, new { op = "Remove", path = $"members[value eq \"{ann}\"]" });

            Assert.EndsWith("Only the removal of members took effect.", refused.Expect(status)["detail"], StringComparison.Ordinal);
            Assert.Equal(["bob"], await scim.MembersAsync(id));
        }
    }
}
