using AuthServer.Flows.Import;
using static AuthServer.Tests.Flows.Import.ImportFlows;

namespace AuthServer.Tests.Flows.Import;

/// <summary>Example rows, wrappers around the list of users, and rows that lack a key.</summary>
public sealed class IrregularFileTests
{
    private const string Entra = "version:v1.0\nName [displayName] Required,User name [userPrincipalName] Required,"
        + "Initial password [passwordProfile] Required,Block sign in (Yes/No) [accountEnabled] Required,Last name [surname]\n";

    private const string Clerk = "id,first_name,last_name,username,primary_email_address,primary_phone_number,verified_email_addresses,"
        + "unverified_email_addresses,verified_phone_numbers,unverified_phone_numbers,totp_secret,password_digest,password_hasher\n";

    private const string Two = """[{"userName":"ann"},{"userName":"bob"}]""";

    [Fact]
    public async Task Example_of_a_template_gets_no_account_and_the_report_says_so()
    {
        await using var server = await TestServer.BorrowAsync();

        var report = await server.ImportAsync($"{Entra}Example: Pat Doe,pat@x.example,sample 1234,No,\nAnn,ann@x.example,first 1,No,A");

        Assert.Equal((1, 0, 1, 0), report.Counts());
        Assert.Contains("Lines that are left out, because they are a template's example: 3.", report.Notes);
        (await server.Http.SignInAsync("pat@x.example", "sample 1234")).Expect(400, "invalid_credentials");
        (await server.Http.SignInAsync("ann@x.example", "first 1")).Expect(200);
    }

    [Theory]
    [InlineData($"{Entra}Example: Pat Doe, pat@x.example, sample, No", true)]
    [InlineData($"{Entra}Beispiel: Pat Doe,pat@x.example,sample,Nein,", true)]
    [InlineData($"{Entra}Exemple : Pat Doe,pat@x.example,sample,Non,", true)]
    [InlineData($"{Entra}Példa: Chris Green,chris@contoso.com,sample,No,", true)]
    [InlineData("name,username,password\nExample: Chris Green,chris@contoso.com,sample", true)]
    [InlineData("email,password\nExample: pat@x.example,sample", true)]
    [InlineData("First Name [Required],Email Address [Required],Org Unit Path [Required]\nExample: Pat,pat@x.example,/", true)]
    [InlineData($"{Entra}Example Corp,info@example.com,first 1,No,", false)]
    [InlineData($"{Entra}Chris Green,chris@contoso.com,first 1,No,", false)]
    [InlineData("username,displayName\nann,Example: a name", false)]
    [InlineData("username,lastSignInAddress\nexample:ann,", false)]
    public async Task Only_a_row_that_is_labelled_as_an_example_is_left_out(string file, bool isLeftOut)
    {
        var row = Assert.Single(await ReadAsync(file));

        Assert.Empty(row.Errors);
        Assert.Equal(isLeftOut, row.IsLeftOut);
    }

    [Theory]
    [InlineData($$"""{"result":{{Two}},"resultCount":2,"pagedResultsCookie":null}""")]
    [InlineData($$"""{"links":[{"rel":"next"}],"tags":["a"],"account":"shop","members":{{Two}},"errors":[]}""")]
    [InlineData($$"""{"items":[],"data":[{"name":"staff"}],"people":{{Two}}}""")]
    [InlineData($$"""{"code":0,"data":{"total":2,"list":{{Two}} } }""")]
    [InlineData($$"""{"_embedded":{"invitations":[{"email":"cy@x.example"}],"users":{{Two}} } }""")]
    [InlineData($$"""{"invitations":[{"email":"cy@x.example"}],"users":{{Two}}}""")]
    [InlineData($$"""{"me":{"login":"cy","friends":[{"login":"di"}]},"results":{{Two}}}""")]
    public async Task Only_list_of_users_is_read_whatever_its_name(string file) =>
        Assert.Equal(["ann||", "bob||"], await ContactsAsync(file));

    [Fact]
    public async Task List_may_be_long_but_not_one_of_several_and_a_users_own_list_is_not_one()
    {
        var many = string.Join(',', Enumerable.Range(0, 200).Select(n => $$"""{"login":"u{{n}}","bio":"{{new string('b', 10_000)}}"}"""));

        var refused = await Assert.ThrowsAsync<FileRefusedException>(() => ReadAsync($$"""{"staff":{{Two}},"guests":{{Two}}}"""));

        Assert.Contains("staff, guests", refused.Message);
        Assert.Equal(200, (await ReadAsync($$"""{"result":[{{many}}]}""")).Count);
        Assert.Equal(["cy||"], await ContactsAsync($$"""{"friends":{{Two}},"login":"cy"}"""));
    }

    [Fact]
    public async Task Directories_give_their_names_and_contacts()
    {
        var forgeRock = Assert.Single(await ReadAsync("""
            {"result":[{"_id":"1","userName":"ann","givenName":"Ann","sn":"A","mail":"ann@x.example","telephoneNumber":"+15550100",
                        "accountStatus":"inactive"}]}
            """)).User;
        var scim = Assert.Single(await ReadAsync("""
            {"totalResults":1,"Resources":[{"userName":"ann","name":{"givenName":"Ann","familyName":"A"},"active":false,
                                            "emails":[{"value":"old@x.example"},{"value":"ann@x.example","primary":true}]}]}
            """));

        Assert.Empty(scim.Errors);
        Assert.Equal("+15550100", forgeRock.PhoneNumber);
        Assert.All(
            [forgeRock, scim.User], user => Assert.Equal(("Ann A", "ann@x.example", false), (user.DisplayName, user.Email, user.Enabled)));
    }

    [Fact]
    public async Task Clerk_gives_contacts_with_their_confirmations_and_only_hashes_that_can_match()
    {
        await using var server = await TestServer.BorrowAsync();
        var file = $"""
            {Clerk}user_1,Ann,A,,ann@x.example,+15550100,old@x.example|ann@x.example,,,+15550100,,{Bcrypt},bcrypt
            user_2,,,bob,bob@x.example,,other@x.example,bob@x.example,,,,,
            user_3,,,,,+15550101,,,+15550101,,,,
            user_4,,,di,,,,,,,JBSWY3DPEHPK3PXP,,
            user_5,,,ed,,,,,,,,{Hashes["Django pbkdf2_sha256"][0]},pbkdf2_sha256
            """;

        var report = await server.ImportAsync(file, new() { SkipInvalid = true });

        Assert.Equal("CSV, Clerk", report.Format);
        Assert.Equal(["5 totp_secret", "6 password_digest"], report.Places());
        Assert.Equal(
            ["+15550101||+15550101!", "ann@x.example|ann@x.example!|+15550100", "bob|bob@x.example|"],
            (await ContactsAsync(file))[..3].Order(StringComparer.Ordinal));
        (await server.Http.SignInAsync("ann@x.example", OldPassword)).Expect(200);
        Assert.Equal(["ann@x.example|ann@x.example!|+15550100"], await ContactsAsync("""
            [{"id":"user_1","username":null,"primary_email_address_id":"e2","primary_phone_number_id":"p1","two_factor_enabled":false,
              "email_addresses":[{"id":"e1","email_address":"old@x.example"},
                                 {"id":"e2","email_address":"ann@x.example","verification":{"status":"verified"}}],
              "phone_numbers":[{"id":"p1","phone_number":"+15550100","verification":null}]}]
            """));
    }

    [Theory]
    [InlineData("""[{"aud":"authenticated","role":"authenticated","email":"a@x.example","phone":""}]""", "a@x.example|a@x.example|")]
    [InlineData("""{"users":[{"role":"authenticated","phone":"15550100"}]}""", "+15550100||+15550100")]
    [InlineData("""{"phone":"15550100","phone_confirmed_at":"2024-05-01","encrypted_password":""}""", "+15550100||+15550100!")]
    [InlineData("id,primary_email_address,primary_phone_number\nuser_1,,+15550100", "+15550100||+15550100")]
    [InlineData("aud,role,phone\nauthenticated,authenticated,15550100", "+15550100||+15550100")]
    [InlineData("""[{"phone":"15550100"},{"email":"a@x.example","raw_app_meta_data":{}}]""", "+15550100||+15550100")]
    [InlineData("""[{"user_id":"sms|1","phone_number":"+15550100"},{"user_id":"auth0|2","email":"a@x.example","email_verified":true}]""",
        "+15550100||+15550100")]
    [InlineData("""{"aud":"a","role":"anon","phone":"15550100","identities":[{"provider":"phone","user_id":"1","email":""}]}""",
        "+15550100||+15550100")]
    public async Task Row_that_lacks_a_key_is_read_as_its_system_means_it(string file, string expected)
    {
        var row = (await ReadAsync(file))[0];

        Assert.Equal((expected, 0, 0), ((await ContactsAsync(file))[0], row.User.Roles.Count, row.Identities.Count));
        Assert.Empty(row.Errors);
    }

    [Fact]
    public async Task Row_that_lacks_the_keys_of_its_system_gains_no_role_that_manages_this_server()
    {
        await using var server = await TestServer.BorrowAsync();

        await server.ImportAsync("""[{"username":"ann","roles":["admin"]},{"username":"bob","securityStamp":"s"}]""");

        Assert.Equal(["ann []", "bob []"], await server.ListAsync("username", "roles"));
    }

    /// <summary>Each user's name, address and number. An exclamation mark follows what is confirmed.</summary>
    private static async Task<string[]> ContactsAsync(string file) =>
    [
        .. (await ReadAsync(file)).Select(row => row.User).Select(user =>
            $"{user.UserName}|{user.Email}{(user.EmailConfirmed ? "!" : "")}|{user.PhoneNumber}{(user.PhoneNumberConfirmed ? "!" : "")}"),
    ];
}
