namespace AuthServer.Tests.EntryPoints.Scim;

public sealed class ScimSharedContactTests
{
    private const string Desk = "Desk@example.com";

    [Fact]
    public async Task Users_who_share_a_mailbox_are_all_provisioned_and_the_first_signs_in_by_it()
    {
        await using var scim = await Provider.BorrowAsync();
        var (ann, bob) = (await AddAsync(scim, "ann"), await AddAsync(scim, "bob"));
        var cyd = await scim.AddUserAsync("cyd");

        (await scim.ReplaceAsync($"/Users/{cyd}", "emails", new[] { new { type = "work", value = Desk } })).Expect(200);
        (await scim.ReplaceAsync($"/Users/{bob}", "title", "Clerk")).Expect(200);

        var found = (await scim.FilterAsync("/Users", "emails[type eq \"work\"].value eq \"desk@example.com\"")).Resources();
        Assert.Equal(["ann", "bob", "cyd"], found.Each("userName").Order());
        Assert.All(found, user => Assert.Equal(Desk, (string?)user["emails"]![0]!["value"]));
        Assert.Equal(ann, await OwnerAsync(scim));
        Assert.Null((await scim.Admin.GetAsync($"{Steps.Users}/{bob}")).Json["email"]);
        (await scim.Server.Http.SignInAsync("bob")).Expect(200);
        (await scim.Server.Http.SignInAsync("cyd@example.com")).Expect(400, "invalid_credentials");
    }

    [Fact]
    public async Task Address_that_is_given_up_passes_to_the_next_but_to_no_administrator()
    {
        await using var scim = await Provider.BorrowAsync();
        var (ann, admin) = (await AddAsync(scim, "ann"), await AddAsync(scim, "admin"));
        var (bob, cyd) = (await AddAsync(scim, "bob"), await AddAsync(scim, "cyd"));
        await scim.Server.ChangeUserAsync(admin, new { roles = new[] { "admin" } });

        (await scim.ReplaceAsync($"/Users/{ann}", "emails.value", "ann@example.com")).Expect(200);
        Assert.Equal(bob, await OwnerAsync(scim));
        (await scim.Http.DeleteAsync($"/Users/{bob}")).Expect(204);
        Assert.Equal(cyd, await OwnerAsync(scim));
        (await scim.Http.DeleteAsync($"/Users/{cyd}")).Expect(204);

        (await scim.ReplaceAsync($"/Users/{admin}", "title", "Chief")).Expect(200);
        (await scim.Server.Http.SignInAsync(Desk)).Expect(400, "invalid_credentials");
    }

    [Fact]
    public async Task User_name_wins_over_a_provisioned_address_in_either_order()
    {
        await using var scim = await Provider.BorrowAsync();
        var second = await AddAsync(scim, "adm-desk");

        var own = await AddAsync(scim, Desk);

        await AddAsync(scim, "third");
        Assert.Equal(own, await OwnerAsync(scim));
        Assert.Equal(Desk, (string?)(await scim.Http.GetAsync($"/Users/{second}")).Json["emails"]![0]!["value"]);
    }

    [Fact]
    public async Task Local_account_keeps_its_address()
    {
        await using var scim = await Provider.BorrowAsync();
        var local = await scim.Server.AddUserAsync("local", email: Desk);

        await AddAsync(scim, "ann");

        (await scim.SendAsync("POST", "/Users", new { userName = Desk })).Refused(409, "uniqueness");
        Assert.Equal(local, await OwnerAsync(scim));
    }

    [Fact]
    public async Task Shared_number_stays_confirmed_for_the_first_alone()
    {
        await using var scim = await Provider.BorrowAsync("Scim:TrustContacts=true");
        var confirmed = new List<string>();

        foreach (var userName in new[] { "ann", "bob" })
        {
            var created = await scim.SendAsync("POST", "/Users", new { userName, phoneNumbers = new[] { new { value = "+15550100199" } } });
            confirmed.Add((await scim.Admin.GetAsync($"{Steps.Users}/{created.Expect(201)["id"]}"))["phoneConfirmed"]);
        }

        Assert.Equal(["true", "false"], confirmed);
    }

    private static async Task<string> AddAsync(Provider scim, string userName)
    {
        var user = new { userName, password = TestServer.Password, emails = new[] { new { type = "work", value = Desk } } };
        return (await scim.SendAsync("POST", "/Users", user)).Expect(201)["id"];
    }

    private static async Task<string?> OwnerAsync(Provider scim) => (string?)(await scim.Server.Http.SignInAsync(Desk)).Claims["sub"];
}
