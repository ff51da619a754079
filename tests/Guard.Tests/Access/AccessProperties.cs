using CsCheck;

namespace Guard.Tests.Access;

public sealed class AccessProperties
{
    private static readonly Gen<int> Tier = Gen.Int[Tiers.Highest, Tiers.Lowest];

    private static readonly Gen<string> Permission = Gen.Select(
        Gen.OneOf("a:", "ab:", "b:").Array[0, 2], Gen.OneOf("a", "ab", "*"), (path, last) => string.Concat(path) + last);

    [Fact]
    public void Tier_includes_exactly_the_lower_ones() => Gen.Select(Tier, Tier).Holds(pair =>
    {
        var (held, wanted) = pair;
        var caller = new Caller { Subject = "s", Issuer = "i", Tier = Tiers.Of(Tiers.ScopesOf(held)) };

        Assert.Equal(held <= wanted, new RequireTierAttribute(wanted).Check(caller, TimeProvider.System, request: null) is null);
        Assert.Equal(held <= wanted, Tiers.ScopesOf(held).Contains($"tier{wanted}"));
    });

    [Fact]
    public void Scopes_give_the_best_tier_among_them_whatever_else_they_hold() => Gen
        .Select(Tier.Array[0, 3], Gen.OneOf("tier0", "tier5", "tier11", "tier01", "Tier1", "tier", "admin").Array[0, 3])
        .Holds(scopes => Assert.Equal(
            scopes.Item1.Length == 0 ? null : scopes.Item1.Min(),
            Tiers.Of([.. scopes.Item2, .. scopes.Item1.SelectMany(Tiers.ScopesOf)])));

    [Fact]
    public void Covering_orders_permissions() => Gen.Select(Permission, Permission, Permission).Holds(three =>
    {
        var (a, b, c) = three;

        Assert.Equal(a == b, PermissionPattern.Covers(a, b) && PermissionPattern.Covers(b, a));
        Assert.True(!PermissionPattern.Covers(a, b) || !PermissionPattern.Covers(b, c) || PermissionPattern.Covers(a, c));
    });

    [Theory]
    [InlineData("authserver:*", "authserver:users:*", true)]
    [InlineData("authserver:users:*", "authserver:*", false)]
    [InlineData("heroes:*", "heroes", false)]
    [InlineData("heroes:*", "heroes2:read", false)]
    public void Wildcard_stands_for_whole_segments(string held, string wanted, bool covers) =>
        Assert.Equal(covers, PermissionPattern.Covers(held, wanted));

    [Fact]
    public void Path_pattern_agrees_with_its_definition() => Gen
        .Select(Gen.OneOf("a", "ab", "*", "**").Array[0, 5], Gen.OneOf("a", "A", "ab", "b").Array[0, 6], Gen.OneOf("", "/"))
        .Holds(sample =>
        {
            var (pattern, path, end) = sample;
            Assert.Equal(
                Defined(pattern, path),
                PathPattern.Parse($"/{string.Join('/', pattern)}")?.Matches(PathPattern.Split($"/{string.Join('/', path)}{end}")));
        });

    private static bool Defined(string[] pattern, string[] path) => (pattern, path) switch
    {
        ([], _) => path is [],
        (["**", .. var rest], _) => Defined(rest, path) || (path is not [] && Defined(pattern, path[1..])),
        (_, []) => false,
        _ => (pattern[0] == "*" || pattern[0].Equals(path[0], StringComparison.OrdinalIgnoreCase))
            && Defined(pattern[1..], path[1..]),
    };
}
