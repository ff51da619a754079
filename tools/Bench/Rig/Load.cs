using System.Globalization;

namespace Bench;

/// <summary>Requests that wrk sends in turn over 16 connections. Only the expected answer counts.</summary>
/// <param name="Requests">Each is a path, a token, a form to post or JSON to put, and perhaps a DPoP proof, separated by tabs.</param>
/// <param name="Expected">A Lua pattern for the status, a space and the body.</param>
internal sealed record Load(Service Target, IEnumerable<string> Requests, string Expected)
{
    public const string Token = "^200 .*\"access_token\"";

    public int Connections { get; init; } = 16;

    /// <summary>Whether each request is sent once, and each answer's refresh token makes the next.</summary>
    public bool Rotates { get; init; }

    public static Load Post(Service target, IEnumerable<string> forms, string expected = Token) =>
        new(target, forms.Select(form => $"/connect/token\t\t{form}"), expected);

    public static Load Get(Service target, IEnumerable<(string Path, string Token)> requests, string expected) =>
        new(target, requests.Select(request => $"{request.Path}\t{request.Token}\t"), expected);

    public static Load MachineTokens(Service target) => Post(target, [Service.MachineGrant]);

    public async Task<Sample> RunAsync(int seconds)
    {
        var file = Path.GetTempFileName();
        await File.WriteAllLinesAsync(file, Requests);
        var before = Target.ProcessorTime;
        var output = await Shell.RunAsync(
            "wrk", "-t1", $"-c{Connections}", $"-d{seconds}s", "--timeout", "30s", "-s", Path.Combine(Rig.Source, "Rig", "load.lua"),
            Target.Address, "--", file, Expected, Rotates ? "rotate" : "cycle");
        File.Delete(file);

        double[] result = [.. output.Split("RESULT ")[1].Split(' ').Select(number => double.Parse(number, CultureInfo.InvariantCulture))];
        var (right, wrong, microseconds) = (result[0], result[1], result[2]);
        return new Sample(
            right / microseconds * 1e6, result[3] / 1000, result[4] / 1000, (Target.ProcessorTime - before).TotalMicroseconds / right,
            Target.Megabytes, (long)wrong);
    }
}
