namespace Bench;

internal static class Flood
{
    private const int Attackers = 128;

    // 400, 429 or 503.
    private const string Refusal = "^[45][02][039] .*\"error_code\"";

    public static async Task RunAsync(Rig rig)
    {
        await CompareAsync(rig, "from one address", await rig.ServerAsync("Captcha:Mode=Off"));
        rig.StopServices();
        await CompareAsync(rig, "that no rate limit stops", await rig.ServerAsync(Server.OpenToSignIns));
    }

    private static async Task CompareAsync(Rig rig, string kind, Server server)
    {
        var (machine, attacks) = (Load.MachineTokens(server.Service), new List<Sample>());

        async Task<Sample> UnderAttackAsync(int seconds)
        {
            // Each name is new, so the lockout stops none of them.
            var guesses = Enumerable.Range(0, 50_000).Select(number => Server.SignIn($"guess{attacks.Count}-{number}", "wrong"));
            var attack = (Load.Post(server.Service, guesses, Refusal) with { Connections = Attackers }).RunAsync(seconds + 2);
            await Task.Delay(TimeSpan.FromSeconds(1));
            var sample = await machine.RunAsync(seconds);
            attacks.Add(await attack);
            return sample;
        }

        var samples = await rig.CompareAsync(
            new("machine tokens, quiet", machine.RunAsync, Contender.Cold),
            new("machine tokens, in the flood", UnderAttackAsync));
        var flood = Sample.MedianOf(attacks[1..]);
        Console.WriteLine($"{"the flood's own answers",-38} {flood}");
        var (quiet, loud) = (samples[0].P99, samples[1].P99);
        var measured = $"{loud:F1} ms against {quiet:F1} ms; {flood.Rate:N0} guesses/s refused, in {flood.Median:F0} ms at the median";
        rig.Report($"p99 of machine tokens in a flood of wrong passwords {kind}", measured, loud / quiet, Target.AtMost(5), Own.Cost(loud));
    }
}
