using System.Globalization;
using System.Text.RegularExpressions;

namespace AuthServer.Flows.Import.Rows;

/// <summary>Reads the times of one file. It never guesses which of two numbers is the day.</summary>
internal sealed partial class DateText(ImportOptions options)
{
    private static readonly Problem NoDate = CellText.Unreadable("This is not a date. Write it as 2027-04-03 or 2027-04-03T09:30:00Z.");

    private readonly TimeZoneInfo _zone = FindZone(options.TimeZone);
    private readonly HashSet<DateOrder> _ordersSeen = [];
    private bool _metAmbiguity;

    /// <summary>The date order that the file's other dates prove, if an earlier date was refused as ambiguous.</summary>
    public DateOrder? OrderLearnedLate => _metAmbiguity && _ordersSeen.Count == 1 ? _ordersSeen.Single() : null;

    public Result<DateTimeOffset?> Read(string cell)
    {
        var text = CellText.WithoutPoint(Names.Normalize(cell)).ToUpperInvariant();
        if (text is "NEVER" or "NEVER LOGGED IN" or "-" || text.StartsWith("0000-00-00", StringComparison.Ordinal))
        {
            return default(DateTimeOffset?);
        }

        try
        {
            return text == "INFINITY" ? Dates.Storable(DateTimeOffset.MaxValue)
                : Number().IsMatch(text) ? FromNumber(text.Replace(',', '.'))
                : YearLast().Match(text) is { Success: true } match ? FromYearLast(match)
                : FromText(text);
        }
        catch (ArgumentException)
        {
            // The time lies outside the calendar.
            return NoDate;
        }
    }

    private static TimeZoneInfo FindZone(string? id) =>
        id is null ? TimeZoneInfo.Utc
        : TimeZoneInfo.TryFindSystemTimeZoneById(id, out var zone) ? zone
        : throw new FileRefusedException("--time-zone is not a zone that this machine knows. Give a name such as Asia/Shanghai.");

    private Result<DateTimeOffset?> FromNumber(string text)
    {
        var number = decimal.Parse(text, CultureInfo.InvariantCulture);
        return text.Split('.')[0].Length switch
        {
            // A spreadsheet's count of days.
            5 => InZone(DateTime.FromOADate((double)number)),
            8 => FromText($"{text[..4]}-{text[4..6]}-{text[6..]}"),
            9 or 10 => DateTimeOffset.FromUnixTimeMilliseconds((long)(number * 1000)),
            12 or 13 => DateTimeOffset.FromUnixTimeMilliseconds((long)number),
            _ => NoDate,
        };
    }

    private Result<DateTimeOffset?> FromYearLast(Match match)
    {
        var first = Part("first");
        var second = Part("second");
        DateOrder? proven = first > 12 ? DateOrder.Dmy : second > 12 ? DateOrder.Mdy : null;
        if (proven is { } seen && Math.Min(first, second) <= 12)
        {
            _ordersSeen.Add(seen);
        }

        // Whoever writes dates with dots puts the day first.
        var order = options.DateOrder ?? proven ?? (first == second || match.Groups["mark"].Value == "." ? DateOrder.Dmy : null);
        if (order is null)
        {
            _metAmbiguity = true;
            return CellText.Unreadable(
                $"The date {match.Groups["date"]} is ambiguous: the day or the month may come first. Give --date-order dmy or mdy.");
        }

        var (day, month) = order == DateOrder.Dmy ? (first, second) : (second, first);
        return FromText($"{match.Groups["year"]}-{month:00}-{day:00}{match.Groups["time"]}");

        int Part(string name) => int.Parse(match.Groups[name].ValueSpan, CultureInfo.InvariantCulture);
    }

    private Result<DateTimeOffset?> FromText(string text)
    {
        // The parser would fill in a missing year or day from today.
        var plain = text.Replace(" UTC", "Z", StringComparison.Ordinal);
        if (!WholeDate().IsMatch(plain)
            || !DateTime.TryParse(plain, CultureInfo.InvariantCulture, DateTimeStyles.AdjustToUniversal, out var time))
        {
            return NoDate;
        }

        return time.Kind == DateTimeKind.Utc ? Dates.Storable(time) : InZone(time);
    }

    // The first and last years stand for "always" and "never", and an offset would push them off the calendar.
    private DateTimeOffset InZone(DateTime time) =>
        Dates.Storable(new DateTimeOffset(time, time.Year is 1 or 9999 ? TimeSpan.Zero : _zone.GetUtcOffset(time)));

    [GeneratedRegex(@"^[0-9]{1,13}([.,][0-9]{1,15})?\z")]
    private static partial Regex Number();

    [GeneratedRegex(@"^(?<date>(?<first>[0-9]{1,2})(?<mark>[./-]) ?(?<second>[0-9]{1,2})\k<mark> ?(?<year>[0-9]{4})),?(?<time>[ T].*)?\z")]
    private static partial Regex YearLast();

    // 2027-04-03, 3 April 2027 or April 3, 2027.
    [GeneratedRegex("""
        ^([0-9]{4}[./年-][0-9]{1,2}[./月-][0-9]{1,2}
        | ([A-Z]+,\ )? ([0-9]{1,2}[ -][A-Z]{3,9}[ -] | [A-Z]{3,9}\ +[0-9]{1,2},?\ ) [0-9]{4})
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex WholeDate();
}
