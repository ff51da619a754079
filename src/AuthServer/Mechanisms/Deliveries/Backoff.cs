namespace AuthServer.Mechanisms.Deliveries;

internal static class Backoff
{
    /// <summary>Exponential backoff: <paramref name="first"/> after one failure, and twice as long after each further failure.</summary>
    public static TimeSpan After(int failures, TimeSpan first, TimeSpan longest) =>
        TimeSpan.FromSeconds(Math.Min(first.TotalSeconds * Math.Pow(2, failures - 1), longest.TotalSeconds));
}
