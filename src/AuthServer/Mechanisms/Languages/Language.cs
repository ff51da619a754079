using System.Globalization;
using Microsoft.Extensions.Localization;

namespace AuthServer.Mechanisms.Languages;

/// <summary>One language. Its file is read when the first text is asked for, and a text that it lacks stays English.</summary>
internal sealed class Language(string tag, Func<Catalog> read) : IStringLocalizer
{
    private readonly Lazy<Catalog> _catalog = new(read);

    /// <summary>The texts as the source has them.</summary>
    public static Language English { get; } = new("en", () => new());

    public string Tag => tag;

    public CultureInfo Culture => CultureInfo.GetCultureInfo(tag);

    /// <summary>
    /// The language's own name for itself. Those of the built-in languages are written out, because every page lists them and asking ICU
    /// costs 4 MB of memory.
    /// </summary>
    public string Name => tag switch
    {
        "en" => "English",
        "de" => "Deutsch",
        "es" => "Español",
        "fr" => "Français",
        "ja" => "日本語",
        "zh-Hans" => "简体中文",
        _ => Culture.TextInfo.ToUpper(Culture.NativeName[0]) + Culture.NativeName[1..],
    };

    public Catalog Catalog => _catalog.Value;

    public LocalizedString this[string name] =>
        Catalog.Texts.TryGetValue(name, out var text) ? new(name, text) : new(name, name, resourceNotFound: true);

    public LocalizedString this[string name, params object[] arguments] =>
        new(name, Catalog.Fill(this[name].Value, arguments), this[name].ResourceNotFound);

    public IEnumerable<LocalizedString> GetAllStrings(bool includeParentCultures) => Catalog.Texts.Keys.Select(name => this[name]);

    /// <summary>
    /// Translates a problem's text. That text already has its values filled in, so a catalog entry with a placeholder is matched by the
    /// words before and after the placeholder.
    /// </summary>
    public string Error(string english)
    {
        var errors = Catalog.Errors;
        if (errors.TryGetValue(english, out var whole))
        {
            return whole;
        }

        foreach (var (pattern, text) in errors)
        {
            if (pattern.Split("{0}") is [var before, var after] && english.Length > before.Length + after.Length
                && english.StartsWith(before, StringComparison.Ordinal) && english.EndsWith(after, StringComparison.Ordinal))
            {
                var value = english[before.Length..^after.Length];
                return Catalog.Fill(text, [errors.GetValueOrDefault(value, value)]);
            }
        }

        return english;
    }
}
