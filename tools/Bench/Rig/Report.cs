namespace Bench;

/// <summary>The closing table: of each row the worst run, beside its target.</summary>
/// <param name="older">The name of the build that ran alongside, if one did.</param>
internal sealed class Report(string? older)
{
    private const double MaxLoss = 0.05;

    private readonly List<(Row Row, double? Gain)> _runs = [];

    public void Add(IEnumerable<Row> rows, IReadOnlyList<Row> olderRows, double stolen)
    {
        foreach (var row in rows)
        {
            var theirs = olderRows.FirstOrDefault(other => other.Work == row.Work)?.Own;
            var gain = theirs is null ? null : row.Own?.GainOver(theirs);
            _runs.Add((row with { Stolen = stolen }, gain));
            Console.WriteLine($"{row.Work}: {row.Target.Show(row.Figure)} ({row.Measured}) {Percent(gain)}");
        }
    }

    public void Print()
    {
        string[] heads = ["work", "measured", "figure", "target", "stolen", .. older is null ? [] : new[] { $"against {older}" }];
        Console.WriteLine();
        PrintLine(heads);
        PrintLine(heads.Select(_ => "---"));
        foreach (var runs in _runs.GroupBy(run => run.Row.Work))
        {
            var worst = runs.Select(run => run.Row).MinBy(row => row.Target.MoreIsBetter ? row.Figure : -row.Figure)!;
            string[] cells =
            [
                worst.Work, worst.Measured, worst.Target.Show(worst.Figure), Judged($"{worst.Target}", worst.Target.IsMetBy(worst.Figure)),
                $"{worst.Stolen:0%}", Compared([.. runs.Select(run => run.Gain).OfType<double>()]),
            ];
            PrintLine(cells.Take(heads.Length));
        }
    }

    private static string Compared(double[] gains) => gains switch
    {
        [] => "",
        [var only] => Judged(Percent(only), only >= -MaxLoss),
        _ => Judged($"{Percent(gains.Min())} to {Percent(gains.Max())}", gains.Min() >= -MaxLoss),
    };

    // A whole number first: a format with sections writes a loss that rounds to nothing as "-+0".
    private static string Percent(double? gain) => gain is null ? "" : $"{(int)Math.Round(gain.Value * 100):+0;-0;0}%";

    private static string Judged(string text, bool? isMet) => isMet == false ? $"{text}, **missed**" : text;

    private static void PrintLine(IEnumerable<string> cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");
}
