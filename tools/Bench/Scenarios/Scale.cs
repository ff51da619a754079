using System.Text.Json.Nodes;

namespace Bench;

internal static class Scale
{
    public static async Task RunAsync(Rig rig)
    {
        var (small, large) = (await Population.CreateAsync(rig, 100_000), await Population.CreateAsync(rig, 1_000_000));
        (string Name, Func<Population, int, Task<Sample>> Run)[] works =
        [
            ("sign-in", (users, seconds) =>
                Load.Post(users.Server.Service, users.RandomNames(5000).Select(name => Server.SignIn(name))).RunAsync(seconds)),
            ("refresh", (users, seconds) => Refreshing.RoundAsync(users.Server, users.RandomNames(100), seconds)),
            ("prefix search", (users, seconds) => users.ListAsync(users.RandomNames(5000).Select(name => $"search={name[..^2]}"), seconds)),
            ("last page", (users, seconds) => users.ListAsync([$"cursor={users.LastCursor}"], seconds)),
        ];

        foreach (var (name, run) in works)
        {
            var samples = await rig.CompareAsync(
                new($"{name}, 100,000", seconds => run(small, seconds)),
                new($"{name}, 1,000,000", seconds => run(large, seconds)));
            rig.Report(
                $"{name} with 1,000,000 users and sessions, against 100,000",
                $"{samples[1].Rate:N0}/s and {samples[0].Rate:N0}/s",
                samples[0].Rate / samples[1].Rate,
                Target.AtMost(1.3),
                Own.Rate(samples[1].Rate));
        }

        Console.WriteLine(
            $"The larger database has {new FileInfo(Path.Combine(large.Server.DataDirectory, "authserver.db")).Length / 1e6:F0} MB.");
    }

    /// <summary>A server with so many users, each with a session and a refresh token, all copied from one real sign-in.</summary>
    private sealed record Population(Server Server, int Size, string LastCursor)
    {
        public static async Task<Population> CreateAsync(Rig rig, int size)
        {
            var server = await rig.ServerAsync(Server.OpenToSignIns);
            await server.TokenAsync(Server.SignIn((await server.AddUsersAsync(1))[0]));
            await using (var database = await server.OpenDatabaseAsync())
            {
                var (id, name, email) = (Rows.Id("n"), "printf('user%07d', n)", "printf('mail%07d@example.com', n)");
                await Rows.CopyAsync(database, "Users", size, new()
                {
                    ["Id"] = id,
                    ["UserName"] = name,
                    ["NormalizedUserName"] = name,
                    ["Email"] = email,
                    ["NormalizedEmail"] = email,
                });
                await Rows.CopyAsync(database, "SignInNames", size, new() { ["Name"] = name, ["UserId"] = id });
                await Rows.CopyAsync(database, "SignInNames", size, new() { ["Name"] = email, ["UserId"] = id });
                await Rows.CopyAsync(database, "Sessions", size, new() { ["Id"] = id, ["UserId"] = id });
                await Rows.ExecuteAsync(database, "PRAGMA wal_checkpoint(TRUNCATE)");
            }

            // A cursor holds the last name seen, so a search's cursor also continues the whole list.
            JsonNode nearTheEnd = await server.ManageAsync($"/api/v1/users?search={NameOf(size - 1)[..^2]}&limit=50");
            return new(server, size, (string)nearTheEnd["nextCursor"]!);
        }

        public IEnumerable<string> RandomNames(int count) => Enumerable.Range(0, count).Select(_ => NameOf(Random.Shared.Next(100, Size)));

        public async Task<Sample> ListAsync(IEnumerable<string> queries, int seconds)
        {
            var token = await Server.AdminTokenAsync();
            return await Load.Get(Server.Service, queries.Select(query => ($"/api/v1/users?{query}", token)), "^200 {\"items\":%[{")
                .RunAsync(seconds);
        }

        private static string NameOf(int number) => $"user{number:D7}";
    }
}
