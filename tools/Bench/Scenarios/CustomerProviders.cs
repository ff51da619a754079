namespace Bench;

/// <summary>The start and the idle memory of a server with 1,000 organizations that each have a provider, against one with none.</summary>
internal static class CustomerProviders
{
    private const int Count = 1000;

    /// <summary>Long enough for the job that looks for disabled providers to have run.</summary>
    private static readonly TimeSpan Idle = TimeSpan.FromSeconds(12);

    public static async Task RunAsync(Rig rig)
    {
        var (empty, full) = (await rig.ServerAsync(), await rig.ServerAsync());
        await Parallel.ForAsync(0, Count, async (number, _) => await AddCustomerAsync(full, $"customer{number}"));
        rig.StopServices();
        string[] folders = [empty.DataDirectory, full.DataDirectory];

        await CompareAsync(rig, "start to ready", "ms", 2 * rig.Effort.Rounds + 1, async () =>
        {
            List<double> times = [];
            foreach (var folder in folders)
            {
                times.Add((await rig.StartServer(folder).ReadyAsync()).TotalMilliseconds);
                rig.StopServices();
            }

            return times;
        });
        await CompareAsync(rig, "memory of an idle server", "MB", rig.Effort.Rounds, async () =>
        {
            List<Service> servers = [];
            foreach (var folder in folders)
            {
                servers.Add(rig.StartServer(folder));
                await servers[^1].ReadyAsync();
            }

            await Task.Delay(Idle);
            var sizes = servers.ConvertAll(server => server.Megabytes);
            rig.StopServices();
            return sizes;
        });
    }

    /// <summary>Nothing calls the provider's address, because nobody signs in.</summary>
    private static async Task AddCustomerAsync(Server server, string slug)
    {
        var (path, domain) = ($"/api/v1/organizations/{slug}", $"{slug}.example");
        List<object> groups = [new { name = "admins", roles = new List<string> { "owner" } }];
        await server.ManageAsync("/api/v1/organizations", new { slug });
        await server.ManageAsync($"{path}/domains", new { name = domain, verified = true });
        await server.ManageAsync(
            $"{path}/providers", new { authority = $"https://id.{domain}", clientId = slug, clientSecret = Rig.Secret, groups });
    }

    /// <param name="measure">Gives the value without the organizations, and then the value with them.</param>
    private static async Task CompareAsync(Rig rig, string work, string unit, int rounds, Func<Task<List<double>>> measure)
    {
        List<List<double>> values = [];
        for (var round = 0; round < rounds; round++)
        {
            values.Add(await measure());
            await rig.PassTurnAsync();
        }

        Console.WriteLine($"{work}, {unit}, without/with: {string.Join(' ', values.Select(pair => $"{pair[0]:F0}/{pair[1]:F0}"))}");
        var (without, with) = (Sample.Middle(values.ConvertAll(pair => pair[0])), Sample.Middle(values.ConvertAll(pair => pair[1])));
        rig.Report(
            $"{work} with {Count:N0} organizations that have a provider each, against none",
            $"{with:F0} {unit} and {without:F0} {unit}",
            with / without,
            Target.AtMost(1.1));
    }
}
