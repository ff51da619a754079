namespace AuthServer.Guard;

/// <summary>The four tiers and their scopes. Tier 1 is the highest and includes the rest.</summary>
internal static class Tiers
{
    public const int Highest = 1;
    public const int Lowest = 4;

    private static readonly string[] Scopes = ["tier1", "tier2", "tier3", "tier4"];

    /// <summary>The highest tier that these scopes name.</summary>
    public static int? Of(IEnumerable<string> scopes) => scopes.Min(Parse);

    public static int? Parse(string scope) => Array.IndexOf(Scopes, scope) is >= 0 and var index ? index + Highest : null;

    /// <summary>The scope of a tier, and those of all tiers that it includes.</summary>
    public static IEnumerable<string> ScopesOf(int tier) => Scopes.Skip(Checked(tier) - Highest);

    public static int Checked(int tier) => tier is >= Highest and <= Lowest
        ? tier
        : throw new ArgumentOutOfRangeException(nameof(tier), tier, $"A tier is a number from {Highest} to {Lowest}.");
}
