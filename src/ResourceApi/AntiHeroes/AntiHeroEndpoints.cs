using AuthServer.ServiceDefaults;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;
using ResourceApi.Storage;

namespace ResourceApi.AntiHeroes;

internal static class AntiHeroEndpoints
{
    private const string Route = "/api/v1/anti-heroes";

    private static readonly Problem Unknown = Problem.NotFound("There is no anti-hero with this id.");
    private static readonly Problem Changed = new(412, "precondition_failed", "The anti-hero has changed. Read it again.");

    public static void MapAntiHeroes(this IEndpointRouteBuilder app)
    {
        var heroes = app.MapGroup(Route).WithTags("Anti-heroes");
        heroes.MapGet("", AntiHeroPages.ListAsync).RequireTier(4).RefuseUnknownParameters()
            .WithSummary("Lists anti-heroes, a page at a time");
        heroes.MapGet("/{id}", ReadAsync).RequireTier(4).WithSummary("Reads an anti-hero");
        heroes.MapPost("", CreateAsync).RequireTier(3).WithSummary("Creates an anti-hero");
        heroes.MapPut("/{id}", ReplaceAsync).RequireTier(2).WithSummary("Replaces an anti-hero");
        heroes.MapDelete("/{id}", DeleteAsync).RequireTier(1).WithSummary("Deletes an anti-hero");
        heroes.MapDelete("", DeleteAllAsync).RequireTier(1).RequireMfa(TimeSpan.FromMinutes(5)).RefuseUnknownParameters()
            .WithSummary("Deletes all anti-heroes");
        heroes.MapGet("/export", AntiHeroExport.ExportAsync).RequireTier(4).RequirePermission("heroes:export").RefuseUnknownParameters()
            .WithSummary("Exports all anti-heroes as CSV")
            .Produces<string>(contentType: "text/csv");

        // The rule has compared {org} with the token, so the handler needs only the caller.
        var organization = app.MapGroup("/api/v1/organizations/{org}").RequireOrganization("org").WithTags("Anti-heroes");
        organization.MapGet("/anti-heroes/export", AntiHeroExport.ExportAsync)
            .RequireTier(4).RequireOrganizationPermission("heroes:export").RefuseUnknownParameters()
            .WithSummary("Exports an organization's anti-heroes as CSV")
            .Produces<string>(contentType: "text/csv");
    }

    private static async Task<Results<Ok<AntiHero>, Problem>> ReadAsync(string id, Caller caller, HeroesDb db, HttpResponse response) =>
        await db.AntiHeroesOf(caller).SingleOrDefaultAsync(hero => hero.Id == id) is { } found
            ? TypedResults.Ok(WithETag(found, response))
            : Unknown;

    private static async Task<Results<Created<AntiHero>, Problem>> CreateAsync(
        AntiHeroInput input, Caller caller, HeroesDb db, TimeProvider clock, HttpContext context)
    {
        if (input.Check() is { } problem)
        {
            return problem;
        }

        var now = clock.GetUtcNow();
        var hero = new AntiHero
        {
            Id = Guid.CreateVersion7(now).ToString(),
            OrganizationId = caller.Organization?.Id,
            CreatedAt = now.UtcDateTime,
            Version = 1,
        };
        input.CopyTo(hero);
        db.Add(hero);
        await db.SaveChangesAsync();
        return TypedResults.Created($"{context.Request.PathBase}{Route}/{hero.Id}", WithETag(hero, context.Response));
    }

    private static async Task<Results<Ok<AntiHero>, Problem>> ReplaceAsync(
        string id, AntiHeroInput input, Caller caller, HeroesDb db, HttpContext context)
    {
        if (input.Check() is { } problem)
        {
            return problem;
        }

        // A SQLite transaction takes the write lock at once, so nothing changes between the comparison and the write.
        await using var transaction = await db.Database.BeginTransactionAsync();
        var hero = await db.AntiHeroesOf(caller).AsTracking().SingleOrDefaultAsync(hero => hero.Id == id);
        if (hero is null || !MatchesIfMatch(hero, context.Request))
        {
            return hero is null ? Unknown : Changed;
        }

        input.CopyTo(hero);
        hero.Version++;
        await db.SaveChangesAsync();
        await transaction.CommitAsync();
        return TypedResults.Ok(WithETag(hero, context.Response));
    }

    private static async Task<Results<NoContent, Problem>> DeleteAsync(string id, Caller caller, HeroesDb db, HttpRequest request)
    {
        await using var transaction = await db.Database.BeginTransactionAsync();
        var hero = await db.AntiHeroesOf(caller).SingleOrDefaultAsync(hero => hero.Id == id);
        if (hero is null || !MatchesIfMatch(hero, request))
        {
            return hero is null ? Unknown : Changed;
        }

        db.Remove(hero);
        await db.SaveChangesAsync();
        await transaction.CommitAsync();
        return TypedResults.NoContent();
    }

    private static async Task<NoContent> DeleteAllAsync(Caller caller, HeroesDb db)
    {
        await db.AntiHeroesOf(caller).ExecuteDeleteAsync();
        return TypedResults.NoContent();
    }

    private static string ETagOf(AntiHero hero) => $"\"{hero.Version}\"";

    private static AntiHero WithETag(AntiHero hero, HttpResponse response)
    {
        response.Headers.ETag = ETagOf(hero);
        return hero;
    }

    private static bool MatchesIfMatch(AntiHero hero, HttpRequest request) =>
        request.Headers.IfMatch.Count == 0
        || request.GetTypedHeaders().IfMatch.Any(expected => !expected.IsWeak && (expected.Tag == "*" || expected.Tag == ETagOf(hero)));
}
