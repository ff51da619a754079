using System.Text.Json;
using AuthServer.Tests.Organizations.Provisioning;
using CsCheck;

namespace AuthServer.Tests.EntryPoints.Scim;

/// <summary>Requests that are well formed or nearly so, the same in every run. None may end in a 500.</summary>
public sealed class ScimFuzzTests
{
    private static readonly Gen<string> Noise = Gen.OneOf("(", ")", "[", "]", "\"", "\\", ".", ":", " ", "\0", "é", "not ", " and ", "%");

    private static readonly Gen<string> Sub = Gen.OneOf("value", "type", "primary", "display", "givenName", "created", "$ref", "x");

    private static readonly Gen<string> Name = Gen.OneOf<string>(
        "id", "userName", "externalId", "displayName", "active", "title", "name", "emails", "emails", "phoneNumbers", "addresses", "groups",
        "members",
        "meta",
        "manager",
        "password",
        Provider.Enterprise,
        $"{Provider.Enterprise}:division",
        "urn:x:User",
        "urn:x:User:a",
        "urn:x:b");

    private static readonly Gen<string> Scalar = Gen.OneOf<string>(
        "\"work\"",
        "\"a@x.example\"",
        "\"\"",
        "\" \"",
        "\"True\"",
        "\"%_\\\\\"",
        "\"\\u0000\"",
        "\"\\uffff\"",
        "\"\\ufdfa\"",
        "\"😀\"",
        "true",
        "null",
        "-1.5",
        "1e999",
        "\"0001-01-01T00:00:00+14:00\"",
        "\"9999-12-31T23:59:59Z\"",
        $"\"{Guid.Empty}\"",
        $"\"{new string('ß', 256)}\"");

    private static readonly Gen<string> Comparison = Gen.OneOf<string>(
        Gen.Const("pr"), Gen.Select(Gen.OneOf("eq", "eq", "ne", "co", "sw", "ew", "gt", "le"), Scalar, (op, value) => $"{op} {value}"));

    private static readonly Gen<string> Where = Logic(Gen.Select(Sub, Comparison, (sub, test) => $"{sub} {test}"));

    private static readonly Gen<string> Path = Gen.OneOf<string>(
        Name,
        Name,
        Gen.Select(Name, Sub, (name, sub) => $"{name}.{sub}"),
        Gen.Select(Name, Where, Sub, (name, where, sub) => $"{name}[{where}].{sub}"));

    private static readonly Gen<string> ValuePath = Gen.Select(Name, Where, (name, where) => $"{name}[{where}]");

    private static readonly Gen<string> Json = Gen.Recursive<string>((depth, inner) => depth > 2 ? Scalar : Gen.OneOf<string>(
        Scalar,
        Scalar,
        inner.Array[0, 2].Select(items => $"[{string.Join(',', items)}]"),
        Members(Gen.OneOf<string>(Sub, Sub, Name, Noise), inner)));

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task No_filter_causes_a_500(bool forOrganization)
    {
        await using var own = await Provider.BorrowAsync();
        var scim = forOrganization ? await own.Server.AddCustomerAsync(domain: "example.com") : own;
        await scim.AddGroupAsync("staff", await scim.AddUserAsync());
        var filters = Damaged(Logic(Gen.OneOf<string>(ValuePath, Gen.Select(Path, Comparison, (path, test) => $"{path} {test}"))));

        await SurvivesAsync(Gen.Select(Gen.OneOf("/Users", "/Users", "/Groups"), filters), 300, input =>
            scim.FilterAsync(input.Item1, input.Item2));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task No_patch_causes_a_500_or_leaves_a_resource_that_cannot_be_read(bool forOrganization)
    {
        await using var own = await Provider.BorrowAsync();
        var scim = forOrganization ? await own.Server.AddCustomerAsync(domain: "example.com") : own;
        var ann = await scim.AddUserAsync();
        var targets = Gen.OneOf($"/Users/{ann}", $"/Users/{ann}", $"/Groups/{await scim.AddGroupAsync("staff", ann)}");
        var kind = Gen.OneOf("add", "Replace", "remove");
        var operation = Gen.OneOf<string>(
            Gen.Select(kind, Damaged(Gen.OneOf<string>(Path, Path, ValuePath)), Json, (op, path, value) =>
                $$"""{"op":"{{op}}","path":{{JsonSerializer.Serialize(path)}},"value":{{value}}}"""),
            Gen.Select(kind, Members(Path, Json), (op, value) => $$"""{"op":"{{op}}","value":{{value}}}"""));

        await SurvivesAsync(Gen.Select(targets, Damaged(operation).Array[1, 2].Select(all => string.Join(',', all))), 600, async input =>
        {
            var patched = await scim.PatchAsync(input.Item1, input.Item2);
            return patched.Status < 300 ? (await scim.Http.GetAsync(input.Item1)).Expect(200) : patched;
        });
    }

    [Fact]
    public async Task No_resource_causes_a_500()
    {
        await using var scim = await Provider.BorrowAsync();
        var bodies = Gen.Select(Gen.UInt, Members(Name, Json), (name, rest) =>
            $$"""{"userName":"{{name}}","displayName":"{{name}}",{{rest[1..]}}""");

        await SurvivesAsync(Gen.Select(Gen.OneOf("/Users", "/Groups"), Damaged(bodies)), 150, input =>
            scim.SendAsync("POST", input.Item1, input.Item2));
    }

    private static async Task SurvivesAsync<T>(Gen<T> inputs, int runs, Func<T, Task<Reply>> send)
    {
        var (random, accepted) = (new PCG(1, 20_260_101), 0);
        for (var run = 0; run < runs; run++)
        {
            var input = inputs.Generate(random, null, out _);
            var reply = await send(input);
            Assert.True(reply.Status < 500, $"{input} gave {reply.Text}");
            accepted += reply.Status < 300 ? 1 : 0;
        }

        // Otherwise the inputs would not be reaching the database.
        Assert.InRange(accepted, runs / 20, runs);
    }

    private static Gen<string> Logic(Gen<string> term) => Gen.Recursive<string>((depth, inner) => depth > 2 ? term : Gen.Frequency<string>(
        (4, term), (1, inner.Select(filter => $"not ({filter})")),
        (1, Gen.Select(inner, Gen.OneOf("and", "or"), inner, (left, op, right) => $"({left} {op} {right})"))));

    private static Gen<string> Members(Gen<string> name, Gen<string> value) =>
        Gen.Select(name, value, (key, json) => $"{JsonSerializer.Serialize(key)}:{json}")
            .Array[1, 2]
            .Select(all => $"{{{string.Join(',', all)}}}");

    private static Gen<string> Damaged(Gen<string> text) =>
        Gen.Frequency<string>(
            (5, text),
            (1, Gen.Select(text, Gen.Int[0, 1000], Noise, (whole, at, noise) => whole.Insert(at % whole.Length, noise))));
}
