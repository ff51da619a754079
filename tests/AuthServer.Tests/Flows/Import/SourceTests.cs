using System.Text.Json;
using static AuthServer.Tests.Flows.Import.ImportFlows;

namespace AuthServer.Tests.Flows.Import;

/// <summary>The exports of other systems, laid out as they write them.</summary>
public sealed class SourceTests
{
    [Fact]
    public async Task RuoYi_keeps_disabled_users_out_and_leaves_deleted_ones_behind()
    {
        await using var server = await TestServer.BorrowAsync();

        var report = await server.ImportAsync($"""
            user_id,user_name,nick_name,email,phonenumber,password,status,del_flag,login_date,create_time,remark
            1,ann,old,,,{Bcrypt},0,2,NULL,2024-06-30 11:27:11,
            2,ann,Ann,,15800000000,{Bcrypt},0,0,NULL,2024-06-30 11:27:11,
            3,bob,Bob,,,{Bcrypt},1,0,NULL,2024-06-30 11:27:11,
            """, new() { TimeZone = "Asia/Shanghai" });

        Assert.Equal(("CSV, RuoYi", (2, 0, 1, 0)), (report.Format, report.Counts()));
        Assert.StartsWith("Ann 15800000000 2024-06-30T03:27:11", (await server.ListAsync("displayName", "phone", "createdAt"))[0]);
        (await server.Http.SignInAsync("ann", OldPassword)).Expect(200);
        (await server.Http.SignInAsync("bob", OldPassword)).Expect(400, "account_disabled");
    }

    [Fact]
    public async Task Identity_bans_carry_over_and_a_second_factor_is_dropped_only_on_request()
    {
        await using var server = await TestServer.BorrowAsync();
        var (hash, id) = (Hashes["Identity 3 sha512"][0], Guid.NewGuid());
        var file = $"""
            Id,UserName,NormalizedUserName,Email,EmailConfirmed,PasswordHash,SecurityStamp,PhoneNumber,TwoFactorEnabled,LockoutEnd,LockoutEnabled
            {id},ann,ANN,ann@x.example,1,{hash},S,NULL,0,{server.Clock.GetUtcNow().AddMinutes(5):O},1
            2,bob,BOB,NULL,0,{hash},S,NULL,0,9999-12-31 23:59:59.9999999 +00:00,1
            3,cy,CY,NULL,0,NULL,S,NULL,1,NULL,1
            """;

        var refused = await server.ImportAsync(file);
        var report = await server.ImportAsync(file, new() { DropMfa = true });

        Assert.Equal(["4 TwoFactorEnabled"], refused.Places());
        Assert.Contains("--drop-mfa", refused.Errors[0].Reason);
        Assert.Contains("Users who lose their second factor: 1.", report.Notes);
        Assert.Equal(
            ["ann true true", "bob false false", "cy true false"],
            await server.ListAsync("username", "enabled", "emailConfirmed"));
        Assert.Equal(id.ToString(), (string?)(await server.Http.SignInAsync("ann", OldPassword)).Claims["sub"]);
    }

    [Fact]
    public async Task Keycloak_realm_gives_its_people_but_no_administrator()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddRoleAsync("crew");
        var password = new { type = "password", secretData = Hashes["Keycloak argon2"][0], credentialData = Hashes["Keycloak argon2"][1] };
        var realm = new
        {
            realm = "shop",
            roles = Enumerable.Repeat(new { name = new string('r', 1000) }, 1500),
            users = new object[]
            {
                new
                {
                    username = "ann", enabled = true, firstName = "Ann", lastName = "A", createdTimestamp = 1_700_000_000_123,
                    credentials = new[] { password }, realmRoles = new[] { "default-roles-shop", "offline_access", "crew", "admin" },
                },
                new { username = "bob", enabled = false, credentials = new[] { password } },
                new { username = "cy", enabled = true, credentials = new[] { password }, requiredActions = new[] { "UPDATE_PASSWORD" } },
                new { username = "di", enabled = true, totp = false, credentials = new object[] { password, new { type = "webauthn" } } },
                new { username = "ed", credentials = new[] { password } },
                new { username = "service-account-api", enabled = true, serviceAccountClientId = "api" },
            },
            clients = new[] { new { clientId = "api" } },
        };

        var report = await server.ImportAsync(JsonSerializer.Serialize(realm), new() { SkipInvalid = true });

        Assert.Equal(("JSON, Keycloak", (4, 0, 1, 1)), (report.Format, report.Counts()));
        Assert.Contains("--drop-mfa", Assert.Single(report.Errors).Reason);
        Assert.Contains("Roles that are not granted: admin.", report.Notes);
        Assert.Equal("Ann A [\"crew\"] 2023-11-14T22:13:20.123Z", (await server.ListAsync("displayName", "roles", "createdAt"))[0]);
        (await server.Http.SignInAsync("ann", OldPassword)).Expect(200);
        (await server.Http.SignInAsync("bob", OldPassword)).Expect(400, "account_disabled");
        (await server.Http.SignInAsync("cy", OldPassword)).Expect(400, "password_expired");
        (await server.Http.SignInAsync("ed", OldPassword)).Expect(400, "account_disabled");
    }

    [Fact]
    public async Task Auth0_hash_export_is_read_line_by_line()
    {
        await using var server = await TestServer.BorrowAsync();
        var common = $$""" "_id":{"$oid":"5dea9f9c82dd7c0e76e4ec00"},"passwordHash":"{{Bcrypt}}","connection":"db" """;
        var pbkdf2 = AuthServer.Mechanisms.Passwords.Imported.ImportedHash.Parse(Hashes["Identity 3 sha512"][0], null).Stored!.Split('$');
        var custom = $"${pbkdf2[1]}${pbkdf2[2]},l=32${pbkdf2[3]}${pbkdf2[4]}";

        var report = await server.ImportAsync($$$"""
            {{{{common}}},"identifiers":[{"type":"email","value":"ann@x.example","verified":true}]}
            {{{{common}}},"email":"bob@x.example","email_verified":false,"blocked":true}
            {{{{common}}},"email":"cy@x.example","multifactor":["guardian"]}
            {{{{common}}},"email":"di@x.exam
            {"email":"ed@x.example","custom_password_hash":{"algorithm":"pbkdf2","hash":{"value":"{{{custom}}}"} } }
            {"email":"flo@x.example","custom_password_hash":{"algorithm":"md5","hash":{"value":"00"} } }
            """, new() { SkipInvalid = true });
        var silent = await server.ImportAsync($$"""{{{common}},"email":"gus@x.example","email_verified":true}""", new() { DryRun = true });

        Assert.Equal(["3 multifactor", "4", "6 custom_password_hash"], report.Places());
        Assert.Contains(silent.Notes, note => note.Contains("\"blocked\""));
        Assert.Equal(
            ["ann@x.example true", "bob@x.example false", "ed@x.example false"],
            await server.ListAsync("username", "emailConfirmed"));
        (await server.Http.SignInAsync("ann@x.example", OldPassword)).Expect(200);
        (await server.Http.SignInAsync("ed@x.example", OldPassword)).Expect(200);
        (await server.Http.SignInAsync("bob@x.example", OldPassword)).Expect(400, "account_disabled");
    }

    [Fact]
    public async Task Auth0_csv_loses_the_apostrophe_before_each_text()
    {
        var row = Assert.Single(
            await ReadAsync("user_id,email,name,blocked,multifactor[0]\n\"'auth0|1\",\"'ann@x.example\",\"'Ann\",true,"));

        Assert.Equal(("ann@x.example", "Ann", false), (row.User.Email, row.User.DisplayName, row.User.Enabled));
    }

    [Theory]
    [InlineData("enabled", "No.")]
    [InlineData("Is Active", "0.0")]
    [InlineData("account_non_locked", "f")]
    [InlineData("blocked", "ＴＲＵＥ")]
    [InlineData("locked_at", "2025-01-01 10:00:00")]
    [InlineData("Status", "Suspended")]
    [InlineData("帐号状态", "停用")]
    [InlineData("active,disabled", "yes,yes")]
    public async Task Any_column_that_bars_an_account_disables_it(string heading, string cell)
    {
        var row = Assert.Single(await ReadAsync($"username,{heading}\nann,{cell}"));

        Assert.Equal((0, false), (row.Errors.Count, row.User.Enabled));
    }

    [Theory]
    [InlineData("status", "1")]
    [InlineData("enabled", "x")]
    [InlineData("password", "5f4dcc3b5aa765d61d8327deb882cf99")]
    [InlineData("password", "{SSHA}c2FsdGVkIGFuZCBoYXNoZWQ")]
    [InlineData("password", "$6$rounds=5000$saltsalt$hashhashhash")]
    [InlineData("password", "pbkdf2_sha256$600000$salt$aGFzaGhhc2g")]
    [InlineData("password", "#N/A")]
    [InlineData("phone", "1.38E+10")]
    public async Task Cell_that_could_be_misread_is_refused_without_being_repeated(string heading, string cell)
    {
        var error = Assert.Single(Assert.Single(await ReadAsync($"username,{heading}\nann,{cell}")).Errors);

        Assert.Equal(heading, error.Column);
        Assert.True(cell.Length == 1 || !error.Reason.Contains(cell));
    }

    [Theory]
    [InlineData("""{"email":"ann@x.example","password":false}""", "This must be a text.")]
    [InlineData("""{"user":{"name":"ann"}}""", "This must be a text.")]
    [InlineData("""{"email":"ann@x.example","enabled":false,"Enabled":true}""", "twice")]
    [InlineData("""{"tier":1}""", "neither a user name nor")]
    [InlineData("""{"username":"ann","phone":1.38E+10}""", "rounded")]
    public async Task Object_that_could_be_misread_is_refused(string json, string cause) =>
        Assert.Contains(cause, Assert.Single(Assert.Single(await ReadAsync(json)).Errors).Reason);

    [Fact]
    public async Task Spring_keeps_hashes_and_plain_text_in_its_password_column()
    {
        var rows = await ReadAsync($"username,password,enabled\nann,{{bcrypt}}{Bcrypt},t\nbob,{{noop}}secret,t\ncy,NULL,t");

        Assert.Equal([(Bcrypt, null), (null, "secret"), (null, null)], rows.Select(row => (row.User.PasswordHash, row.PlainPassword)));
    }
}
