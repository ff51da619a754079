using System.Text.Json.Nodes;
using AuthServer.Flows.Diagnostics;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Tests.Mechanisms.Throttling;

public sealed class FloodTests
{
    [Fact]
    public async Task Repeated_refusals_are_summed_and_none_is_lost()
    {
        await using var server = await TestServer.StartAsync("Captcha:Mode=Always");

        for (var attempt = 0; attempt < 300; attempt++)
        {
            (await server.Http.SignInAsync($"{attempt}{new string('x', 250)}")).Expect(400, "captcha_required");
        }

        await server.Http.From("192.0.2.1").SignInAsync();
        var entries = await SignInsAsync(server);
        Assert.Equal(11, entries.Length);
        Assert.Equal(301, entries.Sum(entry => 1 + (int)entry["repeats"]!));
        var hours = await server.Get<SignInHistory>().ReadAsync(Actor.Server, Period.Day);
        Assert.Equal(301, hours.Value.Sum(hour => hour.Failed));
    }

    [Fact]
    public async Task Guesses_at_many_accounts_get_a_bounded_number_of_entries_each_hour()
    {
        await using var server = await TestServer.BorrowAsync();
        for (var user = 0; user < 80; user++)
        {
            await server.AddUserAsync($"user{user}");
            await server.Http.SignInAsync($"user{user}", "wrong");
        }

        Assert.Equal(60, (await SignInsAsync(server)).Length);
        server.Clock.Advance(TimeSpan.FromHours(1));
        await server.Http.SignInAsync("user79", "wrong");
        Assert.Equal(61, (await SignInsAsync(server)).Length);
    }

    [Theory]
    [InlineData("names")]
    [InlineData("addresses")]
    public async Task Threshold_of_the_captcha_holds_for_guesses_that_come_at_once(string different)
    {
        await using var server = await TestServer.BorrowAsync("Captcha:Mode=AfterFailures", "Captcha:FailureThreshold=3");
        var other = await server.AddNodeAsync();

        var replies = await Steps.AtOnceAsync(60, index =>
        {
            var node = index % 2 == 0 ? server.Http : other.Http;
            return different == "names"
                ? node.SignInAsync($"name{index}", "wrong")
                : node.From($"192.0.2.{index}").SignInAsync("ann", "wrong");
        });

        Assert.Equal(3, replies.Count(reply => reply.Code == "invalid_credentials"));
        Assert.Equal(57, replies.Count(reply => reply.Code == "captcha_required"));
    }

    [Fact]
    public async Task Right_passwords_that_come_at_once_need_no_captcha()
    {
        await using var server = await TestServer.StartAsync("Captcha:Mode=AfterFailures");
        await server.AddUserAsync();

        Assert.All(await Steps.AtOnceAsync(12, _ => server.Http.SignInAsync()), reply => reply.Expect(200));
    }

    [Fact]
    public async Task One_address_registers_only_so_many_accounts_a_day()
    {
        await using var server = await TestServer.StartAsync(
            "Registration:Enabled=true", "RateLimits:Enabled=true", "RateLimits:RegistrationsPerDay=2");

        var replies = await Steps.AtOnceAsync(3, index =>
            server.Http.PostAsync("/register", new { username = $"user{index}", password = TestServer.Password }));

        Assert.Equal([201, 201, 429], replies.Select(reply => reply.Status).Order());
    }

    private static async Task<JsonNode[]> SignInsAsync(TestServer server) =>
        (await (await server.AdminAsync()).GetAsync("/api/v1/audit?kind=sign_in&limit=1000")).Items;
}
