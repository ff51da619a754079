using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Design;

namespace ResourceApi.Storage;

internal sealed class HeroesDb(DbContextOptions<HeroesDb> options) : DbContext(options)
{
    /// <summary>
    /// The anti-heroes of the caller's organization, or those of no organization for a caller without one. There is no property for the
    /// whole table, so that no handler reads it by mistake.
    /// </summary>
    public IQueryable<AntiHero> AntiHeroesOf(Caller caller)
    {
        var organizationId = caller.Organization?.Id;
        return Set<AntiHero>().Where(hero => hero.OrganizationId == organizationId);
    }

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var heroes = modelBuilder.Entity<AntiHero>().ToTable("AntiHeroes");
        heroes.HasKey(hero => hero.Position);
        heroes.Property(hero => hero.Id).IsRequired();
        heroes.HasIndex(hero => hero.Id).IsUnique();
        heroes.HasIndex(hero => new { hero.OrganizationId, hero.Position });
        // SQLite stores no time zone.
        heroes.Property(hero => hero.CreatedAt).HasConversion(time => time, time => DateTime.SpecifyKind(time, DateTimeKind.Utc));
    }
}

/// <summary>Lets <c>dotnet ef migrations add</c> run without the service's settings.</summary>
internal sealed class HeroesDbDesign : IDesignTimeDbContextFactory<HeroesDb>
{
    public HeroesDb CreateDbContext(string[] args) => new(new DbContextOptionsBuilder<HeroesDb>().UseSqlite().Options);
}
