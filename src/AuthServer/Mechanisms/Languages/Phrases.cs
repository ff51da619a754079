using System.Globalization;
using Microsoft.Extensions.Localization;

namespace AuthServer.Mechanisms.Languages;

/// <summary>Formatting that the pages and the messages share.</summary>
internal static class Phrases
{
    // The order matters, because each browser's user agent also names the browsers that follow it here.
    private static readonly (string Mark, string Name)[] Browsers =
    [
        ("Edg", "Edge"), ("OPR/", "Opera"), ("Firefox/", "Firefox"), ("FxiOS/", "Firefox"), ("Chrome/", "Chrome"), ("CriOS/", "Chrome"),
        ("Safari/", "Safari"),
    ];

    private static readonly (string Mark, string Name)[] Systems =
    [
        ("Android", "Android"), ("iPhone", "iPhone"), ("iPad", "iPad"), ("Windows", "Windows"), ("Mac OS", "macOS"), ("CrOS", "ChromeOS"),
        ("Linux", "Linux"),
    ];

    public static string Device(this IStringLocalizer texts, string? userAgent)
    {
        string? Find((string Mark, string Name)[] known) => Array.Find(known, one => userAgent?.Contains(one.Mark) == true).Name;
        return (Find(Browsers), Find(Systems)) switch
        {
            ({ } browser, { } system) => texts["{0} on {1}", browser, system],
            var (browser, system) => browser ?? system ?? texts["Unknown device"].Value,
        };
    }

    /// <summary>English names the month, since its readers disagree on the order of the numbers.</summary>
    public static string Time(DateTimeOffset time, CultureInfo culture) => culture.Name is "en" or ""
        ? time.UtcDateTime.ToString("d MMM yyyy, HH:mm 'UTC'", CultureInfo.InvariantCulture)
        : $"{time.UtcDateTime.ToString("g", culture)} UTC";
}
