using AuthServer.Tests.EntryPoints.Scim;
using static AuthServer.Tests.Organizations.Provisioning.ProvisioningSteps;

namespace AuthServer.Tests.Organizations.Provisioning;

/// <summary>A user's and a group's whole life, in the requests that Entra ID and Okta send.</summary>
public sealed class DirectorySequenceTests
{
    [Fact]
    public async Task Entra_provisions_changes_and_removes_a_user_and_a_group()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var scim = await server.AddCustomerAsync();
        Assert.Empty((await scim.FilterAsync("/Users", $"userName eq \"{Guid.NewGuid()}\"")).Resources());

        var id = (await scim.SendAsync("POST", "/Users", $$"""
            {"schemas":["urn:ietf:params:scim:schemas:core:2.0:User","{{Provider.Enterprise}}"],"externalId":"ann","active":true,
             "userName":"ann@acme.onmicrosoft.example","emails":[{"primary":true,"type":"work","value":"ann@acme.example"}],
             "meta":{"resourceType":"User"},"name":{"formatted":"Ann A","familyName":"A","givenName":"Ann"},"roles":[]}
            """)).Expect(201)["id"];
        var changed = await scim.PatchAsync(
            $"/Users/{id}",
            """{"op":"Replace","path":"emails[type eq \"work\"].value","value":"anna@acme.example"}""",
            """{"op":"Replace","path":"name.familyName","value":"B"}""",
            $$"""{"op":"Add","path":"{{Provider.Enterprise}}:manager","value":"m1"}""");
        Assert.Equal("B", (await scim.AccountAsync("anna@acme.example"))["familyName"]);
        Assert.Single((await scim.FilterAsync("/Users", "emails[type eq \"work\"].value eq \"anna@acme.example\"")).Resources());
        Assert.Single((await scim.FilterAsync("/Users", $"id eq \"{id}\" and manager eq \"m1\"")).Resources());
        var known = scim.Http.With("If-None-Match", changed.Expect(200).Headers["ETag"]);
        (await known.GetAsync($"/Users/{id}")).Expect(304);

        var group = (await scim.SendAsync("POST", "/Groups", new { externalId = "g", displayName = "Sales" })).Expect(201)["id"];
        (await scim.Admin.MapAsync(group, "owner")).Expect(200);
        (await scim.PatchAsync($"/Groups/{group}", """{"op":"Replace","path":"displayName","value":"Trade"}""")).Expect(204);
        var member = $$"""[{"$ref":null,"value":"{{id}}"}]""";
        (await scim.PatchAsync($"/Groups/{group}", $$"""{"op":"Add","path":"members","value":{{member}}}""")).Expect(204);
        Assert.Equal(["anna@acme.example:owner"], await scim.RosterAsync());
        Assert.Equal("Trade", $"{(await known.GetAsync($"/Users/{id}")).Expect(200).Json["groups"]![0]!["display"]}");
        var found = await scim.Http.GetAsync("/Groups?excludedAttributes=members&filter=displayName+eq+%22Trade%22");
        Assert.Null(Assert.Single(found.Resources())["members"]);
        (await scim.PatchAsync($"/Groups/{group}", $$"""{"op":"Remove","path":"members","value":{{member}}}""")).Expect(204);
        Assert.Equal(["anna@acme.example:"], await scim.RosterAsync());

        Assert.Equal("false", (await scim.ReplaceAsync($"/Users/{id}", "active", "False")).Expect(200)["active"]);
        Assert.Single((await scim.FilterAsync("/Users", "externalId eq ann")).Resources());
        (await scim.Http.DeleteAsync($"/Users/{id}")).Expect(204);
        (await scim.Http.DeleteAsync($"/Groups/{group}")).Expect(204);
        Assert.Empty(await scim.RosterAsync());
    }

    [Fact]
    public async Task Okta_provisions_changes_and_removes_a_user_and_a_group()
    {
        await using var server = await TestServer.BorrowAsync(Settings);
        var scim = await server.AddCustomerAsync();
        Assert.Empty((await scim.Http.GetAsync("/Users?startIndex=1&count=2")).Resources());
        Assert.Equal("false", $"{(await scim.Http.GetAsync("/ServiceProviderConfig")).Json["changePassword"]!["supported"]}");

        var user = (await scim.SendAsync("POST", "/Users", """
            {"schemas":["urn:ietf:params:scim:schemas:core:2.0:User"],"userName":"ann@acme.example","externalId":"00u1","active":true,
             "name":{"givenName":"Ann","familyName":"A"},"emails":[{"primary":true,"value":"ann@acme.example","type":"work"}],
             "displayName":"Ann A","locale":"en-US","groups":[],"password":"1mz050nq"}
            """)).Expect(201);
        var (id, edited) = (user["id"], user.Text.Replace("Ann A", "Ann B", StringComparison.Ordinal));
        (await scim.SendAsync("PUT", $"/Users/{id}", edited)).Expect(200);
        Assert.Equal("Ann B", (await scim.AccountAsync("ann@acme.example"))["displayName"]);
        (await scim.Http.With("If-Match", user.Headers["ETag"]).DeleteAsync($"/Users/{id}")).Refused(412);

        var group = await scim.AddGroupAsync("Sales");
        (await scim.Admin.MapAsync(group, "owner")).Expect(200);
        (await scim.PatchAsync($"/Groups/{group}", new { op = "replace", value = new { id = group, displayName = "Trade" } })).Expect(204);
        var members = new[] { new { value = id, display = "ann@acme.example" } };
        (await scim.SendAsync("PUT", $"/Groups/{group}", new { id = group, displayName = "Trade", members })).Expect(200);
        Assert.Equal(["ann@acme.example"], await scim.MembersAsync(group));
        Assert.Equal(["ann@acme.example:owner"], await scim.RosterAsync());
        (await scim.SendAsync("POST", "/Groups", new { displayName = "trade" })).Refused(409, "uniqueness");

        (await scim.PatchAsync($"/Users/{id}", """{"op":"replace","value":{"active":false}}""")).Expect(200);
        (await scim.PatchAsync($"/Groups/{group}", new { op = "remove", path = $"members[value eq \"{id}\"]" })).Expect(204);
        (await scim.PatchAsync($"/Users/{id}", """{"op":"replace","value":{"active":true}}""")).Expect(200);
        Assert.Equal(["ann@acme.example:"], await scim.RosterAsync());
    }
}
