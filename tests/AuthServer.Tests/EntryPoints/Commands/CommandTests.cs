using System.Text.RegularExpressions;

namespace AuthServer.Tests.EntryPoints.Commands;

public sealed class CommandTests
{
    [Fact]
    public async Task First_administrator_is_created_beside_the_running_server()
    {
        await using var server = await TestServer.StartAsync();
        Assert.Contains(server.Log, line => line.Contains("users create NAME --role admin", StringComparison.Ordinal));

        var weak = await server.Database.RunAsProcessAsync(["users", "create", "Zoë"], "short\n");
        var created = await server.Database.RunAsProcessAsync(
            ["users", "create", "Zoë", "--role", "admin", "--tier", "1"],
            $"\uFEFF{TestServer.Password}\r\n");

        Assert.Equal((1, "The password must have at least 12 characters."), (weak.ExitCode, weak.Error.Trim()));
        Assert.Equal((0, ""), (created.ExitCode, created.Error));
        var admin = await server.AsUserAsync("zoë", "admin");
        Assert.Equal(["command-line"], (await admin.GetAsync("/api/v1/audit?kind=user.created")).Items.Each("actor"));
        Assert.Equal("true", (await admin.GetAsync("/api/v1/clients/spa"))["enabled"]);
    }

    [Fact]
    public async Task New_client_and_new_key_reach_the_running_server()
    {
        await using var server = await TestServer.StartAsync();
        var before = await server.AdminAsync();

        var client = await server.Database.RunAsync(["clients", "create", "job", "--tier", "3"]);
        var rotation = await server.Database.RunAsync(["keys", "rotate", "--emergency"]);

        Assert.Equal((0, 0), (client.ExitCode, rotation.ExitCode));
        await Eventually.TrueAsync(async () => (await before.GetAsync(Steps.Users)).Status == 401);
        var token = await server.Http.MachineTokenAsync("job", secret: Regex.Match(client.Output, @"client_secret=(\w+)").Groups[1].Value);
        Assert.Equal("tier3 tier4", token["scope"]);
        Assert.StartsWith((string)Reply.PartOf(token.AccessToken, 0)["kid"]!, rotation.Output);
    }

    [Fact]
    public async Task Bad_setting_or_argument_ends_the_program_without_a_stack_trace()
    {
        await using var database = await TestDatabase.CreateAsync();

        var setting = await database.RunAsync(["--Lockout:Duration", "10"]);
        var argument = await database.RunAsync(["users", "create", "ann", "--password", "violet"]);

        Assert.Equal(
            (1, "Lockout:Duration is \"10\". Write a duration as [d.]hh:mm:ss, such as 00:10:00 or 14.00:00:00."),
            (setting.ExitCode, (setting.Output + setting.Error).Trim()));
        Assert.Equal(1, argument.ExitCode);
        Assert.Contains("'--password'", argument.Error);
    }
}
