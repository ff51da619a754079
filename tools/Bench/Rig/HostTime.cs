namespace Bench;

/// <summary>The machine's processor time so far, and how much of it the host of a virtual machine gave to others.</summary>
internal sealed record HostTime(double Total, double Idle, double Stolen)
{
    public static HostTime Read()
    {
        // cpu user nice system idle iowait irq softirq steal
        var ticks = File.ReadLines("/proc/stat").First().Split(' ', StringSplitOptions.RemoveEmptyEntries)[1..9]
            .Select(field => double.Parse(field, null)).ToList();
        return new(ticks.Sum(), ticks[3], ticks[^1]);
    }

    /// <summary>Waits for a tenth of a second in which the machine is mostly idle, but no longer than three seconds.</summary>
    public static async Task SettleAsync()
    {
        for (var attempt = 0; attempt < 30; attempt++)
        {
            var before = Read();
            await Task.Delay(100);
            var after = Read();
            if (after.Idle - before.Idle >= 0.75 * (after.Total - before.Total))
            {
                return;
            }
        }
    }

    public double StolenShareSince(HostTime earlier) => (Stolen - earlier.Stolen) / (Total - earlier.Total);
}
