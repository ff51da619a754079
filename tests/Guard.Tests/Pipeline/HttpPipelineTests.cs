using System.Text;

namespace Guard.Tests.Pipeline;

public sealed class HttpPipelineTests(Services services)
{
    private readonly RunningApi _api = services.Sample;

    [Theory]
    [InlineData("two words")]
    [InlineData("<b>")]
    [InlineData("12345678901234567890123456789012345678901234567890123456789012345")]
    public async Task Tracking_id_that_is_not_short_and_plain_is_replaced(string given)
    {
        var reply = await _api.SendAsync("GET /me", headers: $"X-Tracking-Id: {given}");

        Assert.Matches("^[0-9a-f]{32}$", reply.Header("X-Tracking-Id"));
        Assert.Equal(reply.Header("X-Tracking-Id"), reply["trackingId"]);
    }

    [Fact]
    public async Task Access_log_has_one_line_without_the_query()
    {
        await services.Resources.SendAsync(
            "GET /api/v1/anti-heroes/7?code=hush", services.Issuer.Token(), headers: "X-Tracking-Id: logged");
        await services.Resources.LogsAsync("logged");

        Assert.Matches(
            @"^Information: logged 127.0.0.1 user-1 GET /api/v1/anti-heroes/\{id\} 404 [\d.]+ ms$",
            Assert.Single(services.Resources.Log, line => line.Contains("logged")));
        Assert.DoesNotContain(services.Resources.Log, line => line.Contains("hush"));
    }

    [Fact]
    public async Task Bug_is_logged_and_tells_the_caller_nothing()
    {
        var reply = await _api.SendAsync("GET /broken");

        Assert.Equal(("500 internal_error", null), (reply.Outcome, reply.Header("Set-Cookie")));
        Assert.DoesNotContain("private", reply.Text);
        Assert.Contains(_api.Log, line => line.Contains(reply["trackingId"]) && line.Contains("a private detail"));
    }

    [Fact]
    public async Task Outage_asks_for_a_retry()
    {
        await using var api = await RunningApi.StartAsync(
            (args, adjust) => SampleApi.Build(args, added => adjust(added.AddSingleton<IOutageDetector, Timeouts>())),
            services.Issuer.Settings);
        var reply = await api.SendAsync("GET /slow");

        Assert.Equal(("503 unavailable", "5"), (reply.Outcome, reply.Header("Retry-After")));
    }

    [Theory]
    [InlineData("/notes", """{"text":"a","stars":"many"}""", "stars")]
    [InlineData("/notes", """{"text":""", "body")]
    [InlineData("/notes", "[]", "body")]
    [InlineData("/notes", "null", "body")]
    [InlineData("/notes", "", "body")]
    [InlineData("/reports", """{"stars":1}""", "text")]
    [InlineData("/reports", """{"text":"a","stars":"many"}""", "stars")]
    public async Task Unreadable_body_names_the_field(string path, string json, string field)
    {
        var token = services.Issuer.Token(new { scope = "tier1", permissions = "*" });
        var reply = await _api.SendAsync($"POST {path}", token, new StringContent(json, Encoding.UTF8, "application/json"));

        Assert.Equal("400 validation_failed", reply.Outcome);
        Assert.True(reply.Json.GetProperty("errors").TryGetProperty(field, out _), reply.Text);
    }

    [Theory]
    [InlineData("text/plain")]
    [InlineData("application/json; charset=klingon")]
    [InlineData("application/json; charset=utf-7")]
    public async Task Body_of_another_type_is_a_problem(string type)
    {
        using var body =
            new StringContent("{}") { Headers = { ContentType = System.Net.Http.Headers.MediaTypeHeaderValue.Parse(type) } };

        Assert.Equal("415 unsupported_media_type", (await _api.SendAsync("POST /notes", body: body)).Outcome);
    }

    [Fact]
    public async Task Bodies_are_limited_in_our_services_only()
    {
        var text = new string('a', 70_000);
        var token = services.Issuer.Token(new { scope = "tier1" });
        var reply = await services.Resources.SendAsync("POST /api/v1/anti-heroes", token, new { firstName = text });

        Assert.Equal("413 too_large", reply.Outcome);
        Assert.Equal("70000", (await _api.SendAsync("POST /notes", body: new { text })).Text);
    }

    [Theory]
    [InlineData("", "127.0.0.1 http", null)]
    [InlineData("10.0.0.0/8", "127.0.0.1 http", null)]
    [InlineData("127.0.0.0/8,10.0.0.0/8", "203.0.113.9 https", "max-age=31536000")]
    public async Task Forwarded_headers_count_only_from_known_networks(string networks, string seen, string? hsts)
    {
        await using var api = await RunningApi.SampleAsync([.. services.Issuer.Settings, $"Proxy:KnownNetworks={networks}"]);
        var reply = await api.SendAsync(
            "GET /open",
            headers: ["X-Forwarded-For: 198.51.100.1, 203.0.113.9, 10.0.0.2", "X-Forwarded-Proto: https", "Host: api.example"]);

        Assert.Equal((seen, hsts), (reply.Text, reply.Header("Strict-Transport-Security")));
    }

    private sealed class Timeouts : IOutageDetector
    {
        public bool IsOutage(Exception exception) => exception is TimeoutException;
    }
}
