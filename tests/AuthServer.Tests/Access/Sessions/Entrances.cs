using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.Access.Sessions;

/// <summary>The first tokens of a session.</summary>
internal sealed record Entry(string ClientId, Reply Tokens)
{
    public string UserId => $"{Tokens.Claims["sub"]}";
}

/// <summary>Starts sessions in each way in turn: by password, passkey, device flow, pushed request, provider and invitation.</summary>
internal sealed class Entrances(TestServer server, ScriptedProvider corp, SoftwareAuthenticator passkey)
{
    private const string Scope = "scope=account offline_access";

    private int _turn;

    public static async Task<Entrances> OpenAsync(TestServer server, ScriptedProvider corp)
    {
        var passkey = new SoftwareAuthenticator(server.Named());
        await server.AddUserAsync("holder");
        await (await server.AsUserAsync("holder")).AddAsync(passkey);
        return new(server, corp, passkey);
    }

    /// <param name="client">Gives what sends the token request.</param>
    public async Task<Entry> NextAsync(Func<Endpoint> client)
    {
        var (clientId, grant) = (_turn++ % 6) switch
        {
            0 => ("spa", ["grant_type=password", "username=ann", $"password={TestServer.Password}", Scope]),
            1 => ("spa", ["grant_type=urn:authserver:grant-type:passkey", $"credential={await server.AnswerAsync(passkey)}", Scope]),
            2 => ("tv", await AllowDeviceAsync()),
            3 => ("mail", await AuthorizeAsync(await Visit.SignedInAsync(server), isPushed: true)),
            4 => ("mail", await AuthorizeAsync(await corp.SignInAsync(server, "u1"))),
            _ => ("mail", await AuthorizeAsync(await AcceptInvitationAsync())),
        };
        return new(clientId, (await client().TokenAsync([$"client_id={clientId}", .. grant])).Expect(200));
    }

    private async Task<string[]> AllowDeviceAsync()
    {
        var tv = new Television(server, await server.Http.FormAsync("/connect/device", "client_id=tv", Scope));
        await tv.AllowAsync(await Visit.SignedInAsync(server));
        return [Television.Grant, $"device_code={tv.Codes["device_code"]}"];
    }

    private async Task<string[]> AuthorizeAsync(Visit visit, bool isPushed = false)
    {
        await visit.GoAsync(
            isPushed ? PushedRequestTests.AddressOf(await PushedRequestTests.PushAsync(server, Scope)) : App.Mail.Authorize(Scope));
        return
        [
            "grant_type=authorization_code", $"code={visit.Answer["code"]}", $"redirect_uri={App.Mail.Callback}",
            $"code_verifier={App.Verifier}",
        ];
    }

    private async Task<Visit> AcceptInvitationAsync()
    {
        var admin = await server.AdminAsync();
        var id = (await admin.PostAsync(Steps.Users, new { username = $"invited{_turn}" }))["id"];
        var link = new Uri((await admin.PostAsync($"{Steps.Users}/{id}/invitation"))["link"]).PathAndQuery;
        var visit = await new Visit(server).GoAsync(link);
        return await visit.PostAsync($"{link}&handler=password", visit.Fields($"password={TestServer.Password}"));
    }
}
