using AuthServer.Guard.Settings;
using Fastenshtein;
using Microsoft.Extensions.Configuration.CommandLine;
using Microsoft.Extensions.Configuration.Json;

namespace AuthServer.Mechanisms.Settings;

/// <summary>An unknown setting: the configuration gives it a value, but nothing reads it.</summary>
internal sealed record StraySetting(string Name, string Advice);

/// <summary>Finds unknown and misspelt settings. A typo can leave a protection off while the operator believes that it is on.</summary>
internal sealed class StraySettings(IConfiguration configuration, SettingCatalog catalog)
{
    /// <summary>An environment variable within this edit distance of a setting counts as a misspelling of it.</summary>
    private const int MaxTypos = 2;

    private const int MaxNameLength = 200;

    private readonly Spelling[] _known =
        [.. catalog.All.Select(setting => setting.Name).Concat(SettingCatalog.OfHost).Select(name => new Spelling(name))];

    private readonly ILookup<string, SettingDescription> _bySection =
        catalog.All.ToLookup(setting => SectionOf(setting.Name), StringComparer.OrdinalIgnoreCase);

    public IReadOnlyList<StraySetting> All => field ??= [.. Find().DistinctBy(stray => stray.Name, StringComparer.OrdinalIgnoreCase)];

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

    private bool IsKnown(string name) =>
        name.StartsWith("OTEL_", StringComparison.OrdinalIgnoreCase)
        || SettingCatalog.OfHost.Any(known => IsUnder(name, known))
        || _bySection[SectionOf(name)].Any(known => Matches(name, known));

    /// <summary>The environment and the secrets folder also hold values for other programs, and those must get no warning.</summary>
    private bool SeemsMeantForUs(string name)
    {
        var isInOurSection = name.Contains(':') && _bySection.Contains(SectionOf(name));
        var letters = LettersOf(name);
        return isInOurSection || CandidatesFor(name)
            .Where(known => Math.Abs(known.Letters.Length - letters.Length) <= MaxTypos)
            .Any(known => Levenshtein.Distance(letters, known.Letters) <= Math.Min(MaxTypos, known.Name.Length / 6));
    }

    private string NearestTo(string name)
    {
        var letters = new Levenshtein(LettersOf(name));
        return CandidatesFor(name).MinBy(known => letters.DistanceFrom(known.Letters))!.Name;
    }

    private IEnumerable<Spelling> CandidatesFor(string name) =>
        name.Contains(':') ? _known.Select(known => new Spelling(FillWildcards(known.Name, name))) : _known;

    private static IEnumerable<string> NamesIn(IConfigurationProvider source, string? parent = null) => source.GetChildKeys([], parent)
        .Distinct(StringComparer.OrdinalIgnoreCase)
        .Select(key => parent is null ? key : $"{parent}:{key}")
        .SelectMany(name => source.TryGet(name, out var value) && !string.IsNullOrEmpty(value)
            ? NamesIn(source, name).Prepend(name)
            : NamesIn(source, name));

    private static bool Matches(string name, SettingDescription known)
    {
        var setting = FillWildcards(known.Name, name);
        var isListItem = known.Type == SettingType.List && Same(ConfigurationPath.GetParentPath(name), setting);
        // The key of a map, such as a claim's name, may contain colons itself.
        return isListItem || (known.Name.EndsWith('*') ? IsUnder(name, setting) : Same(name, setting));
    }

    /// <summary>Replaces each <c>*</c> of a known name with the id or index that the given name has in that position.</summary>
    private static string FillWildcards(string known, string name)
    {
        var given = name.Split(':');
        return string.Join(':', known.Split(':').Select((part, index) => part == "*" && index < given.Length ? given[index] : part));
    }

    private static string SectionOf(string name) => name.Split(':')[0];

    private static bool IsUnder(string name, string section) => $"{name}:".StartsWith($"{section}:", StringComparison.OrdinalIgnoreCase);

    private static bool Same(string? one, string other) => string.Equals(one, other, StringComparison.OrdinalIgnoreCase);

    /// <summary>Names are compared without their separators, so that a variable with one underscore instead of two is found.</summary>
    private static string LettersOf(string name) => string.Concat(name.Where(char.IsLetterOrDigit)).ToUpperInvariant();

    private sealed record Spelling(string Name)
    {
        public string Letters { get; } = LettersOf(Name);
    }
}
