using AuthServer.Mechanisms.Throttling;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Configuration;

namespace AuthServer.Tests.Mechanisms.Throttling;

public sealed class StoredBytesTests
{
    private const int KiBPerMinute = 16;

    [Theory]
    [InlineData(10, 400)]
    [InlineData(300, 400)]
    [InlineData(3000, 4000)]
    [InlineData(1_000_000, 200_000)]
    public void Default_grows_with_the_requests_that_an_address_is_allowed(int requests, int kiB)
    {
        var settings = new ConfigurationBuilder().AddCommandLine([$"RateLimits:AnonymousPerMinute={requests}"]).Build();

        Assert.Equal(kiB, RateLimitSettings.Read(settings).StoredKiBPerMinute);
    }

    [Fact]
    public async Task No_request_lets_one_address_store_more_bytes_than_its_limit()
    {
        await using var provider = await ScriptedProvider.StartAsync();
        await using var server = await App.StartServerAsync(
        [
            .. provider.Settings("corp"), .. Television.Settings, "RateLimits:Enabled=true",
            $"RateLimits:StoredKiBPerMinute={KiBPerMinute}",
        ]);
        var cookies = string.Join("; ", (await Visit.SignedInAsync(server)).Cookies.Select(cookie => $"{cookie.Key}={cookie.Value}"));
        var text = new string('a', 5000);
        Func<Endpoint, Task<Reply>>[] requests =
        [
            http => http.GetAsync($"/sign-in/corp?returnUrl=/{text}"),
            http => http.GetAsync($"/sign-in/corp?returnUrl=/{Uri.EscapeDataString(new string('"', 1000))}"),
            http => http.GetAsync($"/sign-in/corp?unknown={text}"),
            http => http.FormAsync("/connect/par", PushedRequestTests.FieldsOf($"state={text}")),
            http => http.FormAsync("/connect/par", PushedRequestTests.FieldsOf()),
            http => http.FormAsync("/connect/device", "client_id=tv"),
            http => http.With("Cookie", cookies).GetAsync(App.Mail.Authorize($"nonce={text}")),
        ];

        foreach (var (index, send) in requests.Index())
        {
            var (http, before, began) = (server.Http.From($"192.0.2.{index}"), await StoredAsync(), server.Clock.GetUtcNow());
            var accepted = 0;
            while (await send(http) is var reply && reply.Status != 429 && !reply.Headers.GetValueOrDefault("Location", "").StartsWith('/'))
            {
                Assert.InRange(reply.Status, 200, 302);
                Assert.InRange(++accepted, 1, 100);
            }

            Assert.InRange(accepted, 2, 100);
            var allowed = KiBPerMinute * 1024 * (10 + (server.Clock.GetUtcNow() - began).TotalMinutes);
            Assert.InRange(await StoredAsync() - before, 0, allowed);
        }

        (await server.Http.From("192.0.2.0").SignInAsync()).Expect(200);

        async Task<int> StoredAsync() =>
            (await server.ReadAsync(db => db.OneTimeTokens.Select(row => row.Payload).ToListAsync())).Sum(payload => payload?.Length ?? 0);
    }
}
