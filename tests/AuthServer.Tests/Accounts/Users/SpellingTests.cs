using AuthServer.Accounts.Credentials.Codes;
using AuthServer.Primitives;
using AuthServer.Storage;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.Accounts.Users;

public sealed class SpellingTests
{
    private const string Unicode = "kim@bücher.example";
    private const string Punycode = "kim@xn--bcher-kva.example";

    [Theory]
    [InlineData("+44 (0)20 7946 0001", "+442079460001")]
    [InlineData("+44 020-7946-0001", "+442079460001")]
    [InlineData("0044 20 7946 0001", "+442079460001")]
    [InlineData("tel:+44-20-7946-0001", "+442079460001")]
    [InlineData("\u202A＋４４\u00A020 7946\u20110001\u202C", "+442079460001")]
    [InlineData("+49 (0)30/901820", "+4930901820")]
    [InlineData("+39 06 6988 3145", "+390669883145")]
    [InlineData("+1 (202) 555.0100", "+12025550100")]
    [InlineData("+٩٧١ ٥٠ ١٢٣ ٤٥٦٧", "+971501234567")]
    [InlineData("138 0013 8000", "13800138000")]
    [InlineData("+999 12345", "+99912345")]
    [InlineData("00123", "00123")]
    [InlineData("+1 800 FLOWERS", null)]
    [InlineData("1234", null)]
    public void Number_has_one_spelling(string typed, string? canonical) => Assert.Equal(canonical, PhoneNormalization.Canonical(typed));

    [Theory]
    [InlineData(Unicode, Punycode)]
    [InlineData(Punycode, Unicode)]
    [InlineData("kim@xn--bcher-kva.münchen.example", "KIM@bücher。xn--mnchen-3ya.example")]
    public async Task Two_spellings_of_a_domain_are_one_address_with_one_count_of_guesses(string first, string second)
    {
        await using var server = await TestServer.BorrowAsync("Lockout:MaxFailures=2");
        var admin = await server.AdminAsync();
        var id = await server.AddUserAsync(email: first);

        (await admin.PostAsync(Steps.Users, new { username = "other", email = second })).Expect(409, "conflict");
        (await admin.PostAsync(Steps.Users, new { username = second })).Expect(409, "conflict");
        Assert.Equal(id, (string?)(await server.Http.SignInAsync(second)).Claims["sub"]);
        await server.ChangeUserAsync(id, new { email = second });

        await server.Http.SignInAsync(first, "wrong");
        await server.Http.SignInAsync(second, "wrong");
        (await server.Http.SignInAsync(first)).Expect(429, "account_locked");
    }

    [Fact]
    public async Task Pair_that_an_earlier_release_stored_stays_two_accounts()
    {
        await using var server = await TestServer.BorrowAsync();
        var ids = new Dictionary<string, string>
        {
            [Unicode] = await server.AddUserAsync("ann", email: Unicode),
            [Punycode] = await server.AddUserAsync("bob", email: "bob@example.com"),
        };
        await server.Database.ScalarAsync($"""
            UPDATE "Users" SET "Email" = '{Punycode}', "NormalizedEmail" = '{Punycode}' WHERE "UserName" = 'bob';
            UPDATE "SignInNames" SET "Name" = '{Punycode}' WHERE "Name" = 'bob@example.com'
            """);

        foreach (var (address, id) in ids)
        {
            var changed = await server.ChangeUserAsync(id, new { displayName = "Kim", email = address, emailConfirmed = true });
            Assert.Equal(address, changed["email"]);
        }

        foreach (var (address, id) in ids)
        {
            Assert.Equal(id, (string?)(await server.Http.SignInAsync(address)).Claims["sub"]);
            Assert.Equal(id, (await Contact.Parse(address)!.FindOwnerAsync(server.Get<Database>()))?.Id.ToString());
        }
    }

    [Fact]
    public async Task Number_that_an_earlier_release_stored_is_found_by_any_spelling_and_left_as_it_is()
    {
        const string Stored = "+4402079460001";
        await using var server = await TestServer.BorrowAsync();
        var id = await server.AddUserAsync();
        Assert.Equal("+442079460001", (await server.ChangeUserAsync(id, new { phone = Stored, phoneConfirmed = true }))["phone"]);
        await server.Database.ScalarAsync($"UPDATE \"Users\" SET \"PhoneNumber\" = '{Stored}'");

        var resent = await server.ChangeUserAsync(id, new { phone = "+44 (0)20 7946 0001", tier = 3 });

        Assert.Equal((Stored, "true"), (resent["phone"], resent["phoneConfirmed"]));
        foreach (var typed in new[] { Stored, "+44 20 7946 0001", "0044 20 7946 0001" })
        {
            Assert.Equal(id, (await Contact.Parse(typed)!.FindOwnerAsync(server.Get<Database>()))?.Id.ToString());
        }

        var corrected = await server.ChangeUserAsync(id, new { phone = "+442079460001" });
        Assert.Equal(("+442079460001", "true"), (corrected["phone"], corrected["phoneConfirmed"]));
    }
}
