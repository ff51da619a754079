using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.Accounts.Connectors;

public sealed class DirectoryOutageTests
{
    [Fact]
    public async Task Request_that_meets_an_outage_spends_no_code_and_no_ticket()
    {
        await using var slapd = await Slapd.StartAsync();
        await slapd.AddUserAsync("bob");
        await using var server = await App.StartServerAsync([.. slapd.Settings, .. Television.Settings]);
        var cutOff = await server.AddNodeAsync($"Ldap:Url=ldaps://127.0.0.1:{Ports.Free()}");
        var visit = await (await new Visit(server).GoAsync("/account")).SignInAsync("bob", Slapd.Password);

        var code = (await visit.GoAsync(App.Mail.Authorize())).Answer["code"];
        (await App.Mail.RedeemAsync(cutOff, code)).Expect(503, "unavailable");
        (await App.Mail.RedeemAsync(server, code)).Expect(200);

        var television = await Television.AskAsync(server);
        await television.AllowAsync(visit);
        (await television.PollAsync(cutOff)).Expect(503, "unavailable");
        (await television.PollAsync()).Expect(200);

        var bob = server.Http.As((await server.Http.SignInAsync("bob", Slapd.Password, "account")).AccessToken);
        var secret = (await bob.PostAsync("/api/v1/me/totp", new { password = Slapd.Password })).Expect(200)["secret"];
        (await bob.PostAsync("/api/v1/me/totp/confirm", new { code = server.NextCode(secret) })).Expect(200);
        var (ticket, otp) = ((await server.Http.SignInAsync("bob", Slapd.Password))["mfa_token"], server.NextCode(secret));
        (await cutOff.Http.SecondFactorAsync(ticket, otp)).Expect(503, "unavailable");
        (await server.Http.SecondFactorAsync(ticket, otp)).Expect(200);

        Assert.Equal(0, await server.CountAsync(db => db.AuditEntries.Where(entry => entry.Kind == "session.ended")));
    }
}
