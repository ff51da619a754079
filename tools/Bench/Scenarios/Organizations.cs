using System.Diagnostics;
using static Bench.OrganizationPopulation;

namespace Bench;

/// <summary>10,000 organizations and one of 100,000 members, against a tenth of that.</summary>
internal static class Organizations
{
    public static async Task RunAsync(Rig rig)
    {
        await MeasureAsync(rig, "SQLite", [], []);
        rig.StopServices();
        await MeasureAsync(rig, "PostgreSQL", await rig.PostgresAsync(), await rig.PostgresAsync());
    }

    private static async Task MeasureAsync(Rig rig, string database, string[] ofSmall, string[] ofLarge)
    {
        var (small, large) = (await CreateAsync(rig, 10_000, ofSmall), await CreateAsync(rig, 100_000, ofLarge));
        (string Name, Func<OrganizationPopulation, int, Task<Sample>> Run)[] works =
        [
            ("sign-in", (users, seconds) => Load.Post(users.Server.Service, users.RandomMembers(5000).Select(SignIn)).RunAsync(seconds)),
            ("refresh", (users, seconds) => Refreshing.RotateAsync(users.Server, users.RandomMembers(100).Select(SignIn), seconds)),
            ("first page of members", (users, seconds) => users.ListAsync("", seconds)),
            ("last page of members", async (users, seconds) => await users.ListAsync($"&cursor={await users.LastCursorAsync()}", seconds)),
            ("change of a member's roles", (users, seconds) => users.ChangeRolesAsync(seconds)),
        ];
        foreach (var (name, run) in works)
        {
            var samples = await rig.CompareAsync(
                new($"{name}, 10,000", seconds => run(small, seconds)),
                new($"{name}, 100,000", seconds => run(large, seconds)));
            rig.Report(
                $"{name} on {database}, in an organization of 100,000, against a tenth",
                $"{samples[1].Rate:N0}/s and {samples[0].Rate:N0}/s",
                samples[0].Rate / samples[1].Rate,
                Target.AtMost(1.3));
        }

        await MeasureRevocationsAsync(rig, database, large);
    }

    private static async Task MeasureRevocationsAsync(Rig rig, string database, OrganizationPopulation users)
    {
        var api = await rig.ApiAsync(users.Server);
        await TimeAsync("changing a role that 190,000 memberships have", HttpMethod.Patch, $"/api/v1/organization-roles/{Role}",
            new { permissions = new List<string> { "orders:read" } });
        await TimeAsync("disabling the organization of 100,000", HttpMethod.Patch, Large, new { enabled = false });
        await users.Server.SendAsync(HttpMethod.Patch, Large, new { enabled = true });
        await TimeAsync("deleting the organization of 100,000", HttpMethod.Delete, Large, body: null);

        // The feed lists the members one by one, so the tokens are those of the first, the last and some between.
        async Task TimeAsync(string work, HttpMethod method, string path, object? body)
        {
            int[] numbers = [0, .. users.RandomMembers(8), users.Members - 1];
            var tokens = await Task.WhenAll(numbers.Select(number => users.Server.TokenAsync(SignIn(number))));
            await Task.WhenAll(tokens.Select(token => Logout.RequireAcceptedAsync(api, token)));
            var active = await users.MarkActiveAsync();
            await rig.PassTurnAsync();

            var watch = Stopwatch.StartNew();
            var answered = ChangeAsync();
            foreach (var token in tokens)
            {
                await Logout.AwaitRefusalAsync(api, token);
            }

            var refused = watch.Elapsed.TotalMilliseconds;
            rig.Report(
                $"{work} on {database}, until an API refuses",
                $"{active:N0} active members, answered in {await answered} ms",
                refused,
                Target.AtMost(1000, " ms"));

            async Task<long> ChangeAsync()
            {
                await users.Server.SendAsync(method, path, body);
                return watch.ElapsedMilliseconds;
            }
        }
    }
}
