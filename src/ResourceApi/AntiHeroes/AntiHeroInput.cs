using ResourceApi.Storage;

namespace ResourceApi.AntiHeroes;

/// <summary>What a caller may set. Only the first name is required.</summary>
internal sealed record AntiHeroInput(string? FirstName, string? LastName = null, string? House = null, string? KnownAs = null)
{
    /// <summary>All that is wrong with the input, or null.</summary>
    public Problem? Check()
    {
        (string Field, string? Error)[] checks =
        [
            ("firstName", Normalize(FirstName) is null ? "is required." : Check(FirstName)),
            ("lastName", Check(LastName)),
            ("house", Check(House)),
            ("knownAs", Check(KnownAs)),
        ];
        var errors = checks
            .Where(check => check.Error is not null)
            .ToDictionary(check => check.Field, check => new[] { $"{check.Field} {check.Error}" });
        return errors.Count > 0 ? Problem.Invalid(errors) : null;
    }

    public void CopyTo(AntiHero hero)
    {
        hero.FirstName = Normalize(FirstName) ?? "";
        hero.LastName = Normalize(LastName);
        hero.House = Normalize(House);
        hero.KnownAs = Normalize(KnownAs);
    }

    private static string? Normalize(string? text) => text?.Trim() is { Length: > 0 } trimmed ? trimmed : null;

    private static string? Check(string? text) => Normalize(text) switch
    {
        { Length: > AntiHero.MaxTextLength } => $"is longer than {AntiHero.MaxTextLength} characters.",
        { } value when value.Any(char.IsControl) => "holds a control character.",
        _ => null,
    };
}
