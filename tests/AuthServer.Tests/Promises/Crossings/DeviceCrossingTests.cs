using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.Promises.Crossings;

public sealed class DeviceCrossingTests
{
    /// <summary>The device chooses when it polls, and may be a stranger's who waits for the user to calm down.</summary>
    [Fact]
    public async Task Device_gets_nothing_if_the_user_withdraws_or_is_shut_out_before_it_polls()
    {
        await using var server = await TestServer.BorrowAsync(Television.Settings);
        var admin = await server.AdminAsync();
        var temporary = new { password = "copper meadow sail 18", temporary = true };
        (string Code, Func<string, Visit, Task> Change)[] cases =
        [
            ("token_revoked", async (_, visit) => await (await visit.GoAsync("/account/applications")).SubmitAsync("clientId=tv")),
            ("token_revoked", (id, _) => server.ChangeUserAsync(id, new { enabled = false })),
            ("token_revoked", (id, _) => admin.PostAsync($"{Steps.Users}/{id}/password", temporary)),
            ("account_expired", (id, _) => server.ChangeUserAsync(id, new { expiresAt = server.Clock.GetUtcNow().AddDays(-1) })),
        ];

        foreach (var (code, change) in cases)
        {
            var name = $"{Guid.NewGuid():N}";
            var id = await server.AddUserAsync(name);
            var (visit, tv) = (await Visit.SignedInAsync(server, name), await Television.AskAsync(server));
            await tv.AllowAsync(visit);

            await change(id, visit);

            (await tv.PollAsync()).Expect(400, code);
        }
    }
}
