using System.Text;
using AuthServer.ServiceDefaults;
using CsvHelper;
using Microsoft.EntityFrameworkCore;
using ResourceApi.Storage;

namespace ResourceApi.AntiHeroes;

/// <summary>The caller's anti-heroes as CSV, read in batches so that a slow download holds no transaction open.</summary>
internal static class AntiHeroExport
{
    private const int BatchSize = 500;

    public static async Task<IResult> ExportAsync(Caller caller, HeroesDb db, CancellationToken cancellation)
    {
        var heroes = db.AntiHeroesOf(caller);

        // Read before the response begins, while a failure can still be reported as one.
        var first = await ReadAsync(heroes, 0, cancellation);
        return TypedResults.Stream(body => WriteAsync(body, heroes, first, cancellation), "text/csv; charset=utf-8", "anti-heroes.csv");
    }

    private static Task<List<AntiHero>> ReadAsync(IQueryable<AntiHero> heroes, long after, CancellationToken cancellation) =>
        heroes.After(after).Take(BatchSize).ToListAsync(cancellation);

    private static async Task WriteAsync(Stream body, IQueryable<AntiHero> heroes, List<AntiHero> batch, CancellationToken cancellation)
    {
        // With a byte-order mark, or Excel reads the file in a legacy code page.
        await body.WriteAsync(Encoding.UTF8.GetPreamble(), cancellation);
        await using var csv = CsvWriter.Create(body, new CsvWriterOptions(), leaveOpen: true);
        await csv.WriteRecordAsync(["id", "firstName", "lastName", "house", "knownAs", "createdAt"], cancellation);
        for (; batch.Count > 0; batch = await ReadAsync(heroes, batch[^1].Position, cancellation))
        {
            foreach (var hero in batch)
            {
                string?[] cells =
                    [hero.Id, hero.FirstName, hero.LastName, hero.House, hero.KnownAs, hero.CreatedAt.ToString("O")];
                foreach (var cell in cells)
                {
                    // Where the list separator is a semicolon, an unquoted one would start a cell, which could be a formula.
                    csv.WriteField(SpreadsheetText.Protect(cell ?? ""), CsvQuoting.Always);
                }

                await csv.EndRecordAsync(cancellation);
            }
        }
    }
}
