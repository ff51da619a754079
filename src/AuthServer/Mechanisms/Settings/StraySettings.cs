using Fastenshtein;
using Microsoft.Extensions.Configuration.CommandLine;
using Microsoft.Extensions.Configuration.Json;

namespace AuthServer.Mechanisms.Settings;

/// <summary>A name that was given a value, and that nothing reads.</summary>
internal sealed record StraySetting(string Name, string Advice);

/// <summary>Finds misspelt settings. One of them can leave a protection off while its operator believes that it is on.</summary>
internal sealed class StraySettings(IConfiguration configuration)
{
    /// <summary>How many slips of the hand may lie between a variable and the setting that it was meant to be.</summary>
    private const int MaxSlips = 2;

    private const int MaxNameLength = 200;

    private static readonly string[] Known = [.. KnownSettings.All, .. KnownSettings.OfHost];
    private static readonly ILookup<string, string> Sections = KnownSettings.All.ToLookup(SectionOf, StringComparer.OrdinalIgnoreCase);
    private static readonly Spelling[] WithoutIds = [.. Known.Select(known => new Spelling(FilledIn(known, "*")))];

    public IReadOnlyList<StraySetting> All => field ??= [.. Find().DistinctBy(stray => stray.Name, StringComparer.OrdinalIgnoreCase)];

    private static IEnumerable<string> NamesIn(IConfigurationProvider source, string? parent = null) => source.GetChildKeys([], parent)
        .Distinct(StringComparer.OrdinalIgnoreCase)
        .Select(key => parent is null ? key : $"{parent}:{key}")
        .SelectMany(name => source.TryGet(name, out var value) && !string.IsNullOrEmpty(value)
            ? NamesIn(source, name).Prepend(name)
            : NamesIn(source, name));

    private static bool IsKnown(string name) =>
        name.StartsWith("OTEL_", StringComparison.OrdinalIgnoreCase)
        || KnownSettings.OfHost.Any(known => IsUnder(name, known))
        || Sections[SectionOf(name)].Any(known => Matches(name, known));

    private static string SectionOf(string name) => name.Split(':')[0];

    private static bool IsUnder(string name, string section) => $"{name}:".StartsWith($"{section}:", StringComparison.OrdinalIgnoreCase);

    private static bool Matches(string name, string known)
    {
        var setting = FilledIn(known, name);
        var isItem = known.EndsWith(KnownSettings.ListMark, StringComparison.Ordinal)
            && Same(ConfigurationPath.GetParentPath(name), setting);
        // The name of a claim may have colons of its own.
        return isItem || (known.EndsWith('*') ? IsUnder(name, setting) : Same(name, setting));
    }

    private static bool Same(string? one, string other) => string.Equals(one, other, StringComparison.OrdinalIgnoreCase);

    /// <summary>A known setting, with the id or index that the name has in the place of its star.</summary>
    private static string FilledIn(string known, string name)
    {
        var given = name.Split(':');
        var parts = known.Replace(KnownSettings.ListMark, "").Split(':');
        return string.Join(':', parts.Select((part, index) => part == "*" && index < given.Length ? given[index] : part));
    }

    /// <summary>Separators do not count, so that one underscore for two is found out.</summary>
    private static string LettersOf(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToUpperInvariant();

    private static IEnumerable<Spelling> CandidatesFor(string name) =>
        name.Contains(':') ? Known.Select(known => new Spelling(FilledIn(known, name))) : WithoutIds;

    private static string NearestTo(string name)
    {
        var letters = new Levenshtein(LettersOf(name));
        return CandidatesFor(name).MinBy(known => letters.DistanceFrom(known.Letters))!.Name;
    }

    /// <summary>The environment and the secrets folder also hold what is meant for other programs.</summary>
    private static bool SeemsMeantForUs(string name)
    {
        var isInOurSection = name.Contains(':') && Sections.Contains(SectionOf(name));
        var letters = LettersOf(name);
        return isInOurSection || CandidatesFor(name)
            .Where(known => Math.Abs(known.Letters.Length - letters.Length) <= MaxSlips)
            .Any(known => Levenshtein.Distance(letters, known.Letters) <= Math.Min(MaxSlips, known.Name.Length / 6));
    }

    private IEnumerable<StraySetting> Find()
    {
        foreach (var source in ((IConfigurationRoot)configuration).Providers)
        {
            var isOursAlone = source is JsonConfigurationProvider or CommandLineConfigurationProvider;
            foreach (var name in NamesIn(source).Where(name => !IsKnown(name)).Select(name => Names.Printable(name, MaxNameLength)))
            {
                if (isOursAlone || SeemsMeantForUs(name))
                {
                    yield return new(name, $"The nearest is {NearestTo(name)}.");
                }
            }
        }
    }

    private sealed record Spelling(string Name)
    {
        public string Letters { get; } = LettersOf(Name);
    }
}
