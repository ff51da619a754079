using System.Globalization;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;
using ResourceApi.Storage;

namespace ResourceApi.AntiHeroes;

internal sealed record AntiHeroPage(IReadOnlyList<AntiHero> Items, string? NextCursor);

/// <summary>Lists anti-heroes in the order of their creation. The last page costs as little as the first.</summary>
internal static class AntiHeroPages
{
    private const int MaxLimit = 200;

    public static async Task<Results<Ok<AntiHeroPage>, Problem>> ListAsync(
        Caller caller, HeroesDb db, CancellationToken cancellation, string? search = null, int limit = 50, string? cursor = null)
    {
        if (limit is < 1 or > MaxLimit)
        {
            return Problem.Invalid("limit", $"limit must be from 1 to {MaxLimit}.");
        }

        if (!long.TryParse(cursor is null or "" ? "0" : cursor, NumberStyles.None, CultureInfo.InvariantCulture, out var after))
        {
            return Problem.Invalid("cursor", "cursor must be the nextCursor of an earlier page.");
        }

        if (search?.Length > AntiHero.MaxTextLength)
        {
            return Problem.Invalid("search", $"search is longer than {AntiHero.MaxTextLength} characters.");
        }

        var found = await Matching(db.AntiHeroesOf(caller), search).After(after).Take(limit + 1).ToListAsync(cancellation);
        var next = found.Count > limit ? found[limit - 1].Position.ToString(CultureInfo.InvariantCulture) : null;
        return TypedResults.Ok(new AntiHeroPage([.. found.Take(limit)], next));
    }

    public static IQueryable<AntiHero> After(this IQueryable<AntiHero> heroes, long position) =>
        heroes.Where(hero => hero.Position > position).OrderBy(hero => hero.Position);

    private static IQueryable<AntiHero> Matching(IQueryable<AntiHero> heroes, string? search)
    {
        if (string.IsNullOrWhiteSpace(search))
        {
            return heroes;
        }

        var pattern = $"%{search.Trim().Replace("!", "!!").Replace("%", "!%").Replace("_", "!_")}%";
        return heroes.Where(hero =>
            EF.Functions.Like(hero.FirstName + " " + hero.LastName, pattern, "!")
            || EF.Functions.Like(hero.House, pattern, "!")
            || EF.Functions.Like(hero.KnownAs, pattern, "!"));
    }
}
