using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using AuthServer.EntryPoints.Pages.Site;

namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>Numbers and times as the console writes them, whatever the culture of the machine.</summary>
internal static class Display
{
    /// <summary>Razor HTML-encodes the JSON, so the serializer need not escape it too.</summary>
    private static readonly JsonSerializerOptions Readable = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static string Json(object value) => JsonSerializer.Serialize(value, Readable);

    public static string Number(long number) => number.ToString("N0", CultureInfo.InvariantCulture);

    public static string Count(long number, string noun) => $"{Number(number)} {noun}{(number == 1 ? "" : "s")}";

    public static string Time(DateTimeOffset? time, string otherwise = "Never") => time is { } known ? PageText.Time(known) : otherwise;

    public static string Moment(DateTimeOffset time) => Format(time, "d MMM yyyy, HH:mm:ss");

    public static string Date(DateTimeOffset time) => Format(time, "d MMM yyyy");

    public static string Format(DateTimeOffset time, string format) => time.UtcDateTime.ToString(format, CultureInfo.InvariantCulture);

    public static string Span(TimeSpan span) => span switch
    {
        { TotalHours: >= 48 } => Count((long)Math.Round(span.TotalDays), "day"),
        { TotalMinutes: >= 90 } => Count((long)Math.Round(span.TotalHours), "hour"),
        _ => Count((long)Math.Max(1, Math.Round(span.TotalMinutes)), "minute"),
    };
}
