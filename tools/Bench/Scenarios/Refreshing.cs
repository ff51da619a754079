namespace Bench;

internal static class Refreshing
{
    private const int Sessions = 32;

    public static async Task RunAsync(Rig rig)
    {
        var onPostgres = await rig.ServerAsync([.. Server.OpenToSignIns, .. await rig.PostgresAsync()]);
        var onSqlite = await rig.ServerAsync(Server.OpenToSignIns);
        var names = await onSqlite.AddUsersAsync(Sessions);
        await onPostgres.AddUsersAsync(Sessions);

        var samples = await rig.CompareAsync(
            new("client credentials, RS256", Load.MachineTokens(onSqlite.Service).RunAsync, Contender.Cold),
            new("refresh on SQLite", seconds => RoundAsync(onSqlite, names, seconds), Contender.Cold),
            new("refresh on PostgreSQL", seconds => RoundAsync(onPostgres, names, seconds), Contender.Cold));
        foreach (var (database, sample, target) in new[] { ("SQLite", samples[1], 0.45), ("PostgreSQL", samples[2], 0.35) })
        {
            var (rates, times) = ($"{sample.Rate:N0}/s of {samples[0].Rate:N0}/s", $"{sample.P99:F1} ms and {sample.Median:F1} ms");
            var share = sample.Rate / samples[0].Rate;
            rig.Report($"refresh on {database}, against our RS256 rate", rates, share, Target.AtLeast(target), Own.Rate(sample.Rate));
            rig.Report(
                $"its p99 on {database}, against its median", times, sample.P99 / sample.Median, Target.AtMost(5), Own.Cost(sample.P99));
        }
    }

    /// <summary>Signs these users in, then rotates their refresh tokens: no token is sent twice.</summary>
    public static Task<Sample> RoundAsync(Server server, IEnumerable<string> names, int seconds) =>
        RotateAsync(server, names.Select(name => Server.SignIn(name)), seconds);

    /// <param name="signIns">The form of each sign-in.</param>
    public static async Task<Sample> RotateAsync(Server server, IEnumerable<string> signIns, int seconds)
    {
        var tokens = await Task.WhenAll(signIns.Take(Sessions).Select(form => server.TokenAsync(form, "refresh_token")));
        var load = Load.Post(server.Service, tokens.Select(token => $"grant_type=refresh_token&client_id=spa&refresh_token={token}"));
        return await (load with { Rotates = true }).RunAsync(seconds);
    }
}
