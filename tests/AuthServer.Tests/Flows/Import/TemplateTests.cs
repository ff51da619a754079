using AuthServer.Flows.Import;
using AuthServer.Flows.Import.Rows;
using AuthServer.Tests.Storage;
using static AuthServer.Tests.Flows.Import.ImportFlows;

namespace AuthServer.Tests.Flows.Import;

/// <summary>The exports and bulk templates of hosted services and web frameworks.</summary>
public sealed class TemplateTests
{
    private const string Phpass = "$P$Bsaltsalt0123456789abcdefghijkl";

    // Each user as: name, e-mail address and whether it is confirmed, phone, display name, enabled, plain password, expired.
    private static readonly Dictionary<string, (string File, string Source, string[] Users)> Files = new()
    {
        ["Entra's template"] = (
            "version:v1.0,,,,\nName [displayName] Required,User name [userPrincipalName] Required,"
            + "Initial password [passwordProfile] Required,Block sign in (Yes/No) [accountEnabled] Required,Mobile phone [mobile]\n"
            + "Example: A B,Example: a@x.example,Example: first,No,\nAnn A,ann@x.example,first 1,No,+15550100\nBob,bob@x.example,2nd,Yes,",
            Sources.Entra,
            ["ann@x.example||False|+15550100|Ann A|True|first 1|False", "bob@x.example||False||Bob|False|2nd|False"]),
        ["Entra's template in German"] = (
            "Benutzername [userPrincipalName] Erforderlich;Anmeldung blockieren (Ja/Nein) [accountEnabled] Erforderlich\nann@x.example;Ja",
            Sources.Entra,
            ["ann@x.example||False|||False||False"]),
        ["Entra's download"] = (
            "userPrincipalName,displayName,mail,userType,accountEnabled\nann@x.example,Ann,a@x.example,Member,False",
            Sources.Entra,
            ["ann@x.example|a@x.example|False||Ann|False||False"]),
        ["Entra's API"] = (
            """
            {"@odata.context":"c","value":[{"userPrincipalName":"ann@x.example","accountEnabled":true,
              "passwordProfile":{"password":"first 1","forceChangePasswordNextSignIn":true}}]}
            """,
            Sources.Entra,
            ["ann@x.example||False|||True|first 1|True"]),
        ["Google's template and download"] = (
            "First Name [Required],Last Name [Required],Email Address [Required],Password [Required],Org Unit Path [Required],"
            + "Status [READ ONLY],Last Sign In [READ ONLY],Recovery Email,Change Password at Next Sign-In,New Status [UPLOAD ONLY]\n"
            + "Ann,A,ann@x.example,****,/,Suspended,Never logged in,r@x.example,False,\nBob,B,bob@x.example,first 1,/,,,,TRUE,Active",
            Sources.Google,
            ["ann@x.example|ann@x.example|False||Ann A|False||False", "bob@x.example|bob@x.example|False||Bob B|True|first 1|True"]),
        ["Google's API"] = (
            """{"users":[{"primaryEmail":"ann@x.example","name":{"givenName":"Ann","familyName":"A"},"archived":true}]}""",
            Sources.Google,
            ["ann@x.example|ann@x.example|False||Ann A|False||False"]),
        ["Okta's template"] = (
            "login,firstName,lastName,email,displayName,secondEmail,mobilePhone\nann@x.example,Ann,A,a@x.example,,b@x.example,+15550100",
            Sources.Okta,
            ["ann@x.example|a@x.example|False|+15550100|Ann A|True||False"]),
        ["Okta's report"] = (
            "user.login,user.firstName,user.secondEmail,user.status\nann,Ann,,LOCKED_OUT\nbob,Bob,,Password expired",
            Sources.Okta,
            ["ann||False||Ann|False||False", "bob||False||Bob|True||True"]),
        ["Okta's API"] = (
            """
            [{"id":"00u1","status":"DEPROVISIONED","activated":"2024-01-01T00:00:00.000Z",
              "profile":{"login":"ann","email":"ann@x.example"},"credentials":{"password":{},"provider":{"type":"OKTA"}}}]
            """,
            Sources.Okta,
            ["ann|ann@x.example|False|||False||False"]),
        ["Cognito's template"] = (
            "name,email,email_verified,phone_number,cognito:mfa_enabled,cognito:username\nA\\, Ann,ann@x.example,TRUE,,FALSE,ann",
            Sources.Cognito,
            ["ann|ann@x.example|True||A, Ann|True||False"]),
        ["Cognito's API"] = (
            """
            {"Users":[{"Username":"ann","Enabled":true,"UserStatus":"UNCONFIRMED","UserCreateDate":1700000000.5,
              "Attributes":[{"Name":"email","Value":"ann@x.example"},{"Name":"email_verified","Value":"false"}]}]}
            """,
            Sources.Cognito,
            ["ann|ann@x.example|False|||False||False"]),
        ["Supabase's table"] = (
            "aud,role,email,encrypted_password,email_confirmed_at,phone,confirmed_at,banned_until,is_anonymous\n"
            + "authenticated,authenticated,ann@x.example,,2024-05-01 10:00:00.123456+00,,2024-05-01,,false\n"
            + "authenticated,authenticated,bob@x.example,,,15550100,2024-05-01,2124-01-01 00:00:00+00,false\n"
            + "authenticated,authenticated,,,,15550101,,,false\nauthenticated,authenticated,,,,,,,true",
            Sources.Supabase,
            [
                "ann@x.example|ann@x.example|True|||True||False", "bob@x.example|bob@x.example|False|+15550100||False||False",
                "+15550101||False|+15550101||True||False",
            ]),
        ["WordPress's table from phpMyAdmin"] = (
            """
            [{"type":"header","version":"5"},{"type":"database","name":"wp"},{"type":"table","name":"wp_users","data":[
              {"ID":"1","user_login":"ann","user_pass":"","user_email":"ann@x.example","user_status":"0","display_name":"Ann"}]}]
            """,
            Sources.WordPress,
            ["ann|ann@x.example|False||Ann|True||False"]),
    };

    public static TheoryData<string> Names => [.. Files.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task File_gives_its_users_as_they_were(string name)
    {
        var (file, source, users) = Files[name];

        var rows = (await ReadAsync(file)).FindAll(row => !row.IsLeftOut);

        Assert.Empty(rows.SelectMany(row => row.Errors));
        Assert.All(rows, row => Assert.Equal((source, 0), (row.Row.Layout.Source, row.User.Roles.Count)));
        Assert.Equal(users, rows.Select(row =>
            $"{row.User.UserName}|{row.User.Email}|{row.User.EmailConfirmed}|{row.User.PhoneNumber}|{row.User.DisplayName}|"
            + $"{row.User.Enabled}|{row.PlainPassword}|{row.User.PasswordExpiresAt is not null}"));
    }

    [Fact]
    public async Task Spring_has_a_row_for_each_authority_in_any_order()
    {
        await using var server = await TestServer.BorrowAsync();
        var between = string.Concat(Enumerable.Range(0, 300).Select(n => $"u{n},,t,\n"));
        var file = $"username,password,enabled,authority\nann,secret,t,ROLE_A\n{between}ann,secret,t,ROLE_B\nann,secret,t,ROLE_A";

        var first = await server.ImportAsync(file, new() { UnknownRoles = UnknownRecords.Create });
        var second = await server.ImportAsync(file);

        Assert.Equal(((301, 0, 0, 0), (0, 301, 0, 0)), (first.Counts(), second.Counts()));
        Assert.Equal("""ann ["ROLE_A","ROLE_B"]""", (await server.ListAsync("username", "roles"))[0]);
        (await server.Http.SignInAsync("ann", "secret")).Expect(200);
    }

    [Fact]
    public async Task Django_dump_gives_users_with_their_groups_and_tells_of_their_devices()
    {
        await using var server = await TestServer.BorrowAsync();
        var hash = Hashes["Django pbkdf2_sha256"][0];
        var file = $$$"""
            [{"model":"auth.permission","pk":1,"fields":{"name":"Can add user","codename":"add_user"}},
             {"model":"auth.user","pk":1,"fields":{"username":"ann","password":"{{{hash}}}","is_active":true,"groups":[7,8]}},
             {"model":"auth.user","pk":2,"fields":{"username":"bob","password":"!{{{new string('k', 40)}}}","is_active":false}},
             {"model":"auth.user","pk":3,"fields":{"username":"cy","password":"{{{hash}}}"}},
             {"model":"shop.mailbox","pk":1,"fields":{"username":"orders","password":"of the mail server"}},
             {"model":"otp_totp.totpdevice","pk":1,"fields":{"user":3,"confirmed":true}},
             {"model":"otp_totp.totpdevice","pk":2,"fields":{"user":1,"confirmed":false}},
             {"model":"auth.group","pk":7,"fields":{"name":"crew"}}]
            """;

        var report = await server.ImportAsync(file, new() { SkipInvalid = true, UnknownRoles = UnknownRecords.Create });

        Assert.Equal(("JSON, Django", (2, 0, 0, 1)), (report.Format, report.Counts()));
        Assert.Equal(["4 otp_device"], report.Places());
        Assert.Contains(report.Notes, note => note.EndsWith("grant no role: number 8.", StringComparison.Ordinal));
        Assert.Equal(["ann true [\"crew\"]", "bob false []"], await server.ListAsync("username", "enabled", "roles"));
        (await server.Http.SignInAsync("ann", OldPassword)).Expect(200);
    }

    [Theory]
    [InlineData("user_login,user_pass,user_status\nann,{0},0", "\n{0},{1},0", "WordPress 6.8", Phpass, "phpass")]
    [InlineData("# staff\nann:{0}:a remark", "\n{0}:{1}", "bcrypt 2y", "$apr1$saltsalt$0123456789abcdefghijkl", "apr1")]
    [InlineData("ann:{0}", "\n{0}:{1}", "bcrypt 2y", "abJnggxhB/yWI", "DES crypt")]
    public async Task Format_that_cannot_be_checked_is_named_once_and_dropped_on_request(
        string start, string row, string known, string other, string format)
    {
        await using var server = await TestServer.BorrowAsync();
        var file = start.Replace("{0}", Hashes[known][0])
            + string.Concat(Enumerable.Range(0, 20).Select(n => row.Replace("{0}", $"u{n}").Replace("{1}", other)));

        var refused = await server.ImportAsync(file);
        var skipping = await server.ImportAsync(file, new() { SkipInvalid = true, DryRun = true });
        var dropped = await server.Database.ImportAsync(file, "--drop-unknown-hashes");

        Assert.Equal((true, 20, 20), (refused.IsRefused, refused.Invalid, skipping.Errors.Count));
        Assert.Contains(format, Assert.Single(refused.Errors).Reason);
        Assert.Contains("Users who lose their password, because its hash cannot be checked: 20.", dropped.Output);
        (await server.Http.SignInAsync("ann", OldPassword)).Expect(200);
        (await server.Http.SignInAsync("u1", other)).Expect(400, "invalid_credentials");
    }

    [Fact]
    public async Task Firebase_hash_is_refused_by_name_and_its_users_can_come_without_it()
    {
        await using var server = await TestServer.BorrowAsync();
        var salted = Hashes["SHA-512 in Base64"];
        var file = $$"""
            {"users":[{"localId":"a1","email":"ann@x.example","emailVerified":true,"passwordHash":"{{salted[0]}}","salt":"{{salted[1]}}"},
                      {"localId":"b2","createdAt":"1700000000000","providerUserInfo":[]}]}
            """;

        var refused = await server.ImportAsync(file);
        var dropped = await server.ImportAsync(file, new() { DropUnknownHashes = true });

        Assert.Contains("Firebase", Assert.Single(refused.Errors).Reason);
        Assert.Equal((1, 0, 1, 0), dropped.Counts());
        Assert.Contains(dropped.Notes, note => note.Contains("does not say who has a second factor in Firebase"));
        Assert.Equal(1, await server.CountAsync(db => db.Users.Where(user => user.PasswordHash == null && user.EmailConfirmed)));
    }

    [Fact]
    public async Task Json_of_something_else_gets_one_message()
    {
        await using var server = await TestServer.BorrowAsync();

        var refused = await server.TryImportAsync("""[{"sku":1,"price":2},{"sku":2}]"""u8.ToArray(), new() { SkipInvalid = true });

        Assert.Contains("not a list of users", refused.Problem?.Detail);
        Assert.Contains("sku, price", refused.Problem?.Detail);
    }
}
