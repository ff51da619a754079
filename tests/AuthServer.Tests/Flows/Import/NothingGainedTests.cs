using System.Text;
using AuthServer.Flows.Import;
using static AuthServer.Tests.Flows.Import.ImportFlows;

namespace AuthServer.Tests.Flows.Import;

/// <summary>An import that succeeds leaves nobody with a password, a role or a lack of second factor that they did not have.</summary>
public sealed class NothingGainedTests
{
    private const string Digest = "q83vEjRWeJCrze8SNFZ4kKvN7xI0VniQq83vEjRWeJA";

    [Fact]
    public async Task Stars_do_not_become_the_password_and_plain_passwords_are_counted()
    {
        await using var server = await TestServer.BorrowAsync();

        var report = await server.ImportAsync("username,password\nann,********\nbob,{noop}********\ncy,!Not-a-mark*1");

        Assert.Contains("Users with a plain password: 2.", report.Notes);
        Assert.Contains("Users who get no password, because theirs is a mask or a marker: 1.", report.Notes);
        (await server.Http.SignInAsync("ann", "********")).Expect(400, "invalid_credentials");
        (await server.Http.SignInAsync("bob", "********")).Expect(200);
        (await server.Http.SignInAsync("cy", "!Not-a-mark*1")).Expect(200);
    }

    [Theory]
    [InlineData("****")]
    [InlineData(" ●●●●●● ")]
    [InlineData("＊＊＊＊")]
    [InlineData("XXXXXXXX")]
    [InlineData("pa*****rd")]
    [InlineData("x")]
    [InlineData("!!")]
    [InlineData("*NP*")]
    [InlineData("!Zk3Qw8Lm2Xv7Rt5Yb1Nc9Hd4Gf6Js0PaUeIoTyWq")]
    [InlineData("N/A")]
    [InlineData("None")]
    [InlineData("[PROTECTED]")]
    [InlineData("<not shown>")]
    [InlineData("[BLOB - 60 B]")]
    [InlineData("not cached")]
    [InlineData("System.Byte[]")]
    [InlineData("UkVEQUNURUQ=")]
    [InlineData("{SASL}ann@X.EXAMPLE")]
    [InlineData("${ADMIN_PASSWORD}")]
    public async Task Mask_or_marker_gives_no_password_wherever_it_stands(string mask)
    {
        string[] files =
        [
            $"username,password\nann,{mask}",
            $"username,passwordHash\nann,{mask}",
            $$"""{"username":"ann","credentials":[{"type":"password","value":"{{mask}}"}]}""",
        ];

        foreach (var file in files)
        {
            var row = Assert.Single(await ReadAsync(file));
            Assert.Equal((0, false, true), (row.Errors.Count, row.HasPassword, row.HadMask));
        }
    }

    [Theory]
    [InlineData("password")]
    [InlineData("!@#$%^&*")]
    [InlineData("(Summer2027)")]
    [InlineData("$ecret$tuff")]
    [InlineData("shadow: my 2nd cat")]
    [InlineData("Correct-horse-battery-staple-and-9-more-words-here")]
    [InlineData("kT7pQ2vX9mLc4RbZ")]
    [InlineData("张伟的密码")]
    public async Task Real_password_is_kept(string password) =>
        Assert.Equal(password, Assert.Single(await ReadAsync($"username,password\nann,{password}")).PlainPassword);

    [Fact]
    public async Task Hash_that_unix_has_locked_arrives_disabled()
    {
        var row = Assert.Single(await ReadAsync($"username,password\nann,!{Bcrypt}"));

        Assert.Equal((false, false), (row.HasPassword, row.User.Enabled));
    }

    [Theory]
    [InlineData("password", "5f4dcc3b5aa765d61d8327deb882cf98:Xk2salt")]
    [InlineData("password", "b'$2b$12$abcdefghijklmnopqrstuv'")]
    [InlineData("password", "$2a$10$cutshort")]
    [InlineData("password", "U$S$Dabcdefghijklmnopqrstuvwxyz")]
    [InlineData("password", $":pbkdf2:sha512:30000:64:c2FsdA==:{Digest}=")]
    [InlineData("password", $"1000:c2FsdA:{Digest}=")]
    [InlineData("password", Digest)]
    [InlineData("password,Password Hash Function [UPLOAD ONLY]", "abJnggxhB/yWI,crypt")]
    [InlineData("password,PasswordFormat", "c2hvcnQ=,2")]
    [InlineData("hash,salt,iterations", $"{Digest}{Digest},c2FsdA==,25000")]
    [InlineData("hash,salt,algorithm", $"{Digest}{Digest},c2FsdA==,HMAC-SHA512")]
    [InlineData("UID,Email Verified,Password Hash,Password Salt", $"a1,true,{Digest}{Digest},c2FsdA==")]
    public async Task Hash_of_another_kind_becomes_neither_a_password_nor_sha512(string headings, string cells)
    {
        var row = Assert.Single(await ReadAsync($"username,{headings}\nann,{cells}"));

        Assert.False(row.HasPassword);
        Assert.Contains("--drop-unknown-hashes", Assert.Single(row.Errors).Reason);
    }

    [Fact]
    public async Task Text_that_most_rows_share_is_a_password_only_on_request()
    {
        await using var server = await TestServer.BorrowAsync();
        var file = $"username,password\nann,own one\nbob,Welcome1\ncy,{Bcrypt}\ndi,Welcome1\ned,Welcome1";

        var refused = await server.TryImportAsync(Encoding.UTF8.GetBytes(file), new() { SkipInvalid = true });
        var minority = await server.ImportAsync($"{file}\nflo,second\ngus,third", new() { DryRun = true });
        Assert.Empty(await server.ListAsync("username"));
        var allowed = await server.Database.ImportAsync(file, "--allow-shared-password");

        Assert.Contains("3 of the 4 plain passwords are the same text, first on line 3", refused.Problem?.Detail);
        Assert.DoesNotContain("Welcome1", refused.Problem!.Detail);
        Assert.Equal((7, 0), (minority.New, allowed.ExitCode));
        (await server.Http.SignInAsync("di", "Welcome1")).Expect(200);
    }

    [Theory]
    [InlineData("2sv Enrolled [READ ONLY]", "True", "False")]
    [InlineData("cognito:mfa_enabled", "TRUE", "FALSE")]
    [InlineData("isEnrolledIn2Sv", "true", "false")]
    [InlineData("otp_required_for_login", "t", "f")]
    [InlineData("two_factor_secret", "JBSWY3DP", "NULL")]
    [InlineData("MFA Status", "Enforced", "Disabled")]
    [InlineData("StrongAuthenticationMethods", "PhoneAppOTP", "{}")]
    [InlineData("2-Step Verification", "Enrolled", "Not enrolled")]
    [InlineData("webauthn_id", "abc", "")]
    public async Task Second_factor_under_any_name_needs_the_flag(string heading, string with, string without)
    {
        var rows = await ReadAsync($"username,forgot_password,{heading}\nann,yes,{with}\nbob,yes,{without}");

        Assert.Equal((heading, 0), (Assert.Single(rows[0].Errors).Column, rows[1].Errors.Count));
        Assert.Contains("--drop-mfa", rows[0].Errors[0].Reason);
    }

    [Theory]
    [InlineData(""" "requiredActions":["CONFIGURE_TOTP"] """, true)]
    [InlineData(""" "requiredActions":["webauthn-register"] """, true)]
    [InlineData(""" "requiredActions":["VERIFY_EMAIL"] """, false)]
    [InlineData(""" "disableableCredentialTypes":["otp"] """, true)]
    [InlineData(""" "mfaInfo":[{"phoneInfo":"+15550100"}] """, true)]
    [InlineData(""" "factors":[{"factor_type":"totp"}] """, true)]
    [InlineData(""" "MFAOptions":[] """, false)]
    [InlineData(""" "user_metadata":{"use_mfa":true} """, true)]
    [InlineData(""" "attributes":{"mfa":["false"]} """, false)]
    public async Task Second_factor_is_found_wherever_json_keeps_it(string member, bool hasOne)
    {
        var row = Assert.Single(await ReadAsync($$"""{"username":"ann",{{member}}}"""));

        Assert.Equal((hasOne, hasOne), (row.HadSecondFactor, row.Errors.Count > 0));
    }

    [Fact]
    public async Task Repeated_key_cannot_hide_a_second_factor() => Assert.Contains(
        "twice",
        Assert.Single(await ReadAsync("""{"username":"ann","credentials":[{"type":"otp"}],"credentials":[]}""")).Errors[0].Reason);

    [Theory]
    [InlineData("username,authority\nann,ADMIN")]
    [InlineData("UserName,SecurityStamp,roles\nann,S,Admin")]
    [InlineData("user_login,user_nicename,roles\nann,ann,admin")]
    [InlineData("""[{"model":"auth.user","pk":1,"fields":{"username":"ann","is_superuser":true,"groups":[["admin"]]}}]""")]
    public async Task Administrator_of_another_system_does_not_manage_this_one(string file)
    {
        await using var server = await TestServer.BorrowAsync();

        var report = await server.ImportAsync(file);

        Assert.Equal(["ann []"], await server.ListAsync("username", "roles"));
        Assert.Contains(report.Notes, note => note.StartsWith("Roles that are not granted", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Row_gives_its_role_neither_to_a_namesake_nor_to_an_account_that_is_here()
    {
        await using var server = await TestServer.BorrowAsync();
        await server.AddUserAsync("bob");

        var report = await server.ImportAsync(
            "username,tenant,role\nann,1,crew\nann,2,admin\nbob,1,crew\nbob,1,admin",
            new() { SkipInvalid = true, UnknownRoles = UnknownRecords.Create });

        Assert.Equal((1, 1, 0, 1), report.Counts());
        Assert.Equal(["ann [\"crew\"]", "bob []"], await server.ListAsync("username", "roles"));
    }
}
