using System.Text;
using AuthServer.Accounts.Users;
using AuthServer.Flows.Import;
using AuthServer.Primitives;
using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.Storage;
using CsCheck;
using Microsoft.EntityFrameworkCore;
using static AuthServer.Tests.Flows.Import.ImportFlows;

namespace AuthServer.Tests.Flows.Import;

public sealed class ImportProperties
{
    private static readonly Gen<string> Noise = Gen.OneOf(
        "\"",
        ",",
        ";",
        "\t",
        "\n",
        "\r",
        "\0",
        "{",
        "}",
        "[",
        "]",
        ":",
        "\\",
        "\\ud800",
        "\\u0000",
        "'",
        "null",
        "-1",
        "1e999",
        "é",
        "\uFFFE",
        "99999999999999", "0001-01-01T00:00:00+14:00", "13/13/2027", "\"users\":[", "\"email\":{}", "<", "<row r='0'>", "<c r='XFE9'/>");

    private static readonly Gen<(int Place, int Cut, string Insert)[]> Edits = Gen.Select(
        Gen.Int[0, 9999], Gen.Int[0, 6], Noise).Array[1, 4];

    [Theory]
    [InlineData("id,username,email,phone,tier,roles,enabled,expiresAt,lockedUntil,password\n"
        + "1,ann,a@x.example,+1 555 0100,2,\"a,b\",yes,2027-04-03T09:30:00Z,13/04/2027,secret\n2,bob,,,,[\"c\"],0,46480.5,1806744600,")]
    [InlineData("""{"realm":"r","users":[{"username":"ann","createdTimestamp":1700000000000,"realmRoles":["a"],"requiredActions":[],"""
        + """ "credentials":[{"type":"password","secretData":"{\"value\":\"AA==\",\"salt\":\"AA==\"}","credentialData":"{}"}]}]}""")]
    [InlineData("""{"_id":{"$oid":"1"},"identifiers":[{"type":"email","value":"a@x.example"}],"created_at":{"$date":"2027-04-03"}}""" + "\n"
        + """{"email":"b@x.example","roles":["a"],"custom_password_hash":{"algorithm":"bcrypt","hash":{"value":"$2a$"}}}""" + "\n{}")]
    [InlineData("""{"realm":"r","groups":[{"name":"g","realmRoles":["a"],"subGroups":[{"name":"h"}]}],"users":[{"username":"ann","""
        + """ "groups":["/g/h"]}],"roles":{"realm":[{"name":"a","composites":{"realm":["b"]}}]},"users":[]}""")]
    [InlineData("""[{"model":"auth.group","pk":1,"fields":{"name":"g"}},{"model":"mfa.authenticator","fields":{"user":["ann"]}},"""
        + """{"model":"a.user","pk":1,"fields":{"username":"ann","password":"pbkdf2_sha256$1$s$AAAA","groups":[1,["h"]]}}]""")]
    [InlineData("""[{"profile":{"login":"ann"},"credentials":{"password":{"value":"a"}}},{"Attributes":[{"Name":"sub","Value":"1"}]}]""")]
    [InlineData("ann:$apr1$salt$hash\n# remark\nbob:{SHA}AAAA:remark\n")]
    public void Damaged_text_gives_rows_or_a_refusal(string sample) =>
        Edits.Select(Gen.Int[0, 2]).Holds(damage =>
        {
            Encoding[] encodings = [Encoding.UTF8, Encoding.Latin1, Encoding.Unicode];
            AssertSurvives(encodings[damage.Item2].GetBytes(Apply(sample, damage.Item1)));
        }, runs: 700);

    [Fact]
    public void Damaged_workbook_gives_rows_or_a_refusal() => Edits.Select(Gen.Int[0, 4]).Holds(damage =>
    {
        var parts = Workbook.Parts([["username", "expiresAt"], ["ann", "<c s='1'><v>46490</v></c>"]]);
        var (edits, name) = (damage.Item1, parts.Keys.ElementAtOrDefault(damage.Item2));
        if (name is not null)
        {
            parts[name] = Apply(parts[name], edits);
        }

        var zip = Encoding.Latin1.GetString(Workbook.Zip(parts));
        AssertSurvives(Encoding.Latin1.GetBytes(name is null ? Apply(zip, edits) : zip));
    }, runs: 400);

    [Fact]
    public void Any_bytes_give_rows_or_a_refusal() =>
        Gen.OneOf<byte[]>([], [0x1F, 0x8B, 8], [0xFF, 0xFE], [0xEF, 0xBB, 0xBF], "username\n"u8.ToArray())
            .Select(Gen.Byte.Array[0, 30], (start, rest) => (byte[])[.. start, .. rest])
            .Holds(AssertSurvives, runs: 500);

    [Fact]
    public async Task Export_then_import_gives_the_same_users()
    {
        await using var source = await TestServer.BorrowAsync();
        await using var target = await TestServer.BorrowAsync();
        string[] roleNames = ["admin", "a, b", "[c]", "=d", "NULL", "张; 伟"];
        foreach (var name in roleNames[1..])
        {
            await Task.WhenAll(source.AddRoleAsync(name), target.AddRoleAsync(name));
        }

        var users = GenerateUsers(roleNames);
        await source.Get<Database>().WriteAsync(async tx =>
        {
            var roles = await tx.Db.Roles.AsTracking().ToDictionaryAsync(role => role.Name!);
            users.ForEach(drawn => drawn.User.Roles = [.. drawn.Roles.Distinct().Select(name => roles[name])]);
            tx.Db.AddRange(users.Select(drawn => drawn.User));
        });
        var report = await target.ImportAsync(await source.ExportAsync());

        Assert.Empty(report.Errors);
        Assert.InRange(report.New, 1001, 1500);
        Assert.Equal(await StoredAsync(source), await StoredAsync(target));
    }

    private static List<(User User, string[] Roles)> GenerateUsers(string[] roleNames)
    {
        var text = Gen.OneOf(
                "'",
                "=",
                "+",
                "@",
                "\"",
                ",",
                ";",
                " ",
                "0",
                "7",
                "e",
                "-",
                "é",
                "张",
                "😀",
                "NULL",
                "\\N",
                "#N/A",
                "total",
                "username")
            .Array[1, 4].Select(string.Concat);
        var time = Gen.Long[-62_135_596_800_000, 253_402_300_799_999].Select(DateTimeOffset.FromUnixTimeMilliseconds).Nullable();
        var changes = Gen.Select(
            text, text.Null(), Gen.OneOf<string?>(null, "+15550100", "0301234"), Gen.Int[1, 4], Gen.Bool.Array[4], time.Array[3],
            (name, display, phone, tier, flags, times) => new UserChanges
            {
                Username = name,
                DisplayName = display,
                Email = flags[0] ? $"{name}@x.example" : null,
                EmailConfirmed = flags[1],
                Phone = phone,
                PhoneConfirmed = flags[2],
                Tier = tier,
                Enabled = flags[3],
                ExpiresAt = times[0],
                PasswordExpiresAt = times[1],
            });
        var hashes = Hashes.Values.Select(cells =>
            AuthServer.Mechanisms.Passwords.Imported.ImportedHash.Parse(cells[0], cells.ElementAtOrDefault(1)).Stored);

        var (users, taken) = (new List<(User, string[])>(), new HashSet<string>());
        Gen.Select(changes, time, Gen.OneOf([.. hashes]), Gen.OneOf(roleNames).Array[0, 2]).Holds(drawn =>
        {
            var user = UserFields.NewUser(DateTimeOffset.UnixEpoch.AddMilliseconds(users.Count));
            (user.LastSignInAt, user.LastSignInAddress, user.PasswordHash) = (
                drawn.Item2, drawn.Item2 is null ? null : "2001:db8::1", drawn.Item3);
            if (users.Count < 1200 && UserFields.Apply(user, drawn.Item1) is null && UserFields.SignInNamesOf(user).All(taken.Add))
            {
                users.Add((user, drawn.Item4));
            }
        }, runs: 3000);
        return users;
    }

    private static async Task<string[]> StoredAsync(TestServer server) =>
    [
        .. (await server.ReadAsync(db => db.Users.Include(user => user.Roles).OrderBy(user => user.NormalizedUserName).ToListAsync()))
            .Select(user => System.Text.Json.JsonSerializer.Serialize(UserView.Of(user)) + user.PasswordHash + user.NormalizedEmail),
    ];

    private static string Apply(string text, (int Place, int Cut, string Insert)[] edits) => edits.Aggregate(text, (damaged, edit) =>
    {
        var place = edit.Place % damaged.Length;
        return damaged[..place] + edit.Insert + damaged[Math.Min(damaged.Length, place + edit.Cut)..];
    });

    /// <summary>Any other exception fails, and so does a row that is taken but that a database would refuse.</summary>
    private static void AssertSurvives(byte[] file)
    {
        try
        {
            var taken = ReadAsync(file)
                .GetAwaiter()
                .GetResult()
                .Where(row => row.Errors.Count == 0 && !row.IsLeftOut)
                .Select(row => row.User);
            Assert.All(taken, user =>
                Assert.True(user.UserName!.Length > 0 && Names.IsPrintable(user.UserName + user.Email + user.DisplayName)));
        }
        catch (FileRefusedException refused)
        {
            Assert.True(Names.IsPrintable(refused.Message), refused.Message);
        }
    }
}
