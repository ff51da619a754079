using System.Globalization;
using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Permissions;
using Microsoft.Net.Http.Headers;

namespace AuthServer.Mechanisms.Languages;

/// <summary>The languages that users can choose, and the matching of a requested language to one of them.</summary>
internal sealed class SupportedLanguages(IReadOnlyList<Language> all)
{
    private const string Setting = "Branding:Languages";
    private const int MaxWishes = 20;

    public IReadOnlyList<Language> All => all;

    public Language Fallback => all[0];

    /// <summary>The one that the request's localization has set.</summary>
    public Language Current =>
        all.FirstOrDefault(language => language.Culture.Name == CultureInfo.CurrentUICulture.Name) ?? Language.English;

    public static SupportedLanguages Read(IConfiguration configuration)
    {
        var known = new SupportedLanguages(LanguageFiles.Read(configuration));
        Language Require(string tag) => known.Find(tag) ?? throw configuration.Bad(
            Setting,
            $"Choose from {string.Join(", ", known.All.Select(language => language.Tag))}, or add a file to Branding:Translations.");
        return configuration.List(Setting, []) is { Length: > 0 } tags ? new([.. tags.Select(Require).Distinct()]) : known;
    }

    /// <summary>The first supported language among these tags, which are separated by spaces as in <c>ui_locales</c>.</summary>
    public Language? Find(string? tags) => FirstOf(tags?.Split(' ', MaxWishes + 1, StringSplitOptions.RemoveEmptyEntries) ?? []);

    public Language? FindAccepted(string? acceptLanguage) =>
        StringWithQualityHeaderValue.TryParseList([acceptLanguage ?? ""], out var wishes)
            ? FirstOf(wishes.Where(wish => wish.Quality != 0).OrderByDescending(wish => wish.Quality ?? 1).Select(wish => $"{wish.Value}"))
            : null;

    /// <summary>For a message that this request has asked for.</summary>
    public Language For(User? user, RequestSource source) =>
        Find(source.Language) ?? Find(user?.Locale) ?? FindAccepted(source.AcceptLanguage) ?? Fallback;

    private Language? FirstOf(IEnumerable<string?> tags) =>
        tags.Take(MaxWishes).Select(LanguageTag.Parse).OfType<string>().Select(Closest).FirstOrDefault(found => found is not null);

    /// <summary>
    /// The lookup of RFC 4647, which shortens the tag until it matches. If nothing matches, any variety of the language is accepted.
    /// </summary>
    private Language? Closest(string tag)
    {
        var parts = tag.ToLowerInvariant().Split('-');
        if (parts is ["zh", "tw" or "hk" or "mo", ..])
        {
            // Browsers name Chinese by region, but the translation files name it by script.
            parts = all.Any(language => Is(language, tag)) ? parts : ["zh", "hant"];
        }

        var shortened = Enumerable.Range(0, parts.Length).Select(dropped => string.Join('-', parts[..^dropped]));
        return shortened.SelectMany(wish => all.Where(language => Is(language, wish))).FirstOrDefault()
            ?? all.FirstOrDefault(language => language.Tag.StartsWith($"{parts[0]}-", StringComparison.Ordinal));
    }

    private static bool Is(Language language, string tag) => language.Tag.Equals(tag, StringComparison.OrdinalIgnoreCase);
}
