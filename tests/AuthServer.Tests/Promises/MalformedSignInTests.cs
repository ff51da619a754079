using System.Text.Json.Nodes;
using AuthServer.Tests.Accounts.Connectors;
using AuthServer.Tests.Accounts.Credentials;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.AspNetCore.WebUtilities;

namespace AuthServer.Tests.Promises;

/// <summary>What the OpenAPI document does not describe: a provider's answers, sealed values, pushed requests and forms.</summary>
public sealed class MalformedSignInTests
{
    private static readonly string[] BadTexts = ["", " ", "\0", "<i>\u0001\uffff@", "-1", "{}", "http://[", new string('é', 500)];

    [Fact]
    public async Task No_claim_of_a_provider_answers_500()
    {
        await using var corp = await ScriptedProvider.StartAsync();
        await using var server = await TestServer.StartAsync(corp.Settings(
            "corp", "CreateUsers=true", "TrustMfa=true", "Groups:0:Name=staff", "Groups:0:Tier=2", "Attributes:dept=department"));
        string[][] together =
        [
            ["sub"], ["iss"], ["aud"], ["exp"], ["nonce"], ["amr"], ["auth_time"], ["email"], ["preferred_username"],
            ["email_verified", "groups", "department"], ["name", "given_name", "family_name", "locale"],
        ];
        HashSet<string> pages = [];

        foreach (var (names, bad) in together.SelectMany(_ => MalformedInputTests.BadJson, (names, bad) => (names, bad)))
        {
            corp.Edit = json => WithEach(json, names, bad);
            var visit = await corp.SignInAsync(server, $"{Guid.NewGuid()}");

            Assert.True(visit.Title is "Profile" or "Sign in" && visit.Last.Status != 500, $"{names[0]} {bad}: {visit.Title}");
            pages.Add(visit.Title);
        }

        Assert.Equal(["Profile", "Sign in"], pages.Order());
        Assert.DoesNotContain(server.Log, line => line.StartsWith("Error", StringComparison.Ordinal));
    }

    [Fact]
    public async Task No_sealed_value_pushed_request_or_form_of_a_way_in_answers_500()
    {
        await using var corp = await ScriptedProvider.StartAsync();
        await using var server = await App.StartServerAsync(
            [.. PasskeySteps.Settings, .. corp.Settings("corp"), .. Television.Settings, "Lockout:MaxFailures=10000"]);
        var link = new Uri((await InvitationTests.InviteAsync(server)).Invited["link"]).PathAndQuery;
        var guest = await new Visit(server).GoAsync(link);
        var user = await Visit.SignedInAsync(server);
        var (guestToken, userToken) = (guest.Fields()[0], user.Fields()[0]);
        var deviceToken = (await server.Http.SignInAsync())["device_token"];
        var passkey = await (await server.AsUserAsync()).AddAsync(new(server.Named()));
        (Visit Visit, string Token, string Address)[] forms =
        [
            (guest, guestToken, $"{link}&handler=password"), (guest, guestToken, $"{link}&handler=passkey"),
            (guest, guestToken, $"{link}&handler=provider"), (guest, guestToken, "/sign-in?handler=passkey"),
            (guest, guestToken, "/sign-in-code?handler=code"), (user, userToken, "/account/passkeys"),
            (user, userToken, "/account/passkeys?handler=add"), (user, userToken, $"/account/passkeys/{passkey}"),
            (user, userToken, $"/account/passkeys/{passkey}?handler=remove"), (user, userToken, "/account/providers?handler=link"),
            (user, userToken, "/account/providers?handler=unlink"), (user, userToken, (await Television.AskAsync(server)).Page),
        ];
        string[] fields = ["password", "credential", "provider", "name", "code", "recipient", "decision"];
        var pushed = QueryHelpers.ParseQuery(App.Mail.Authorize().Split('?')[1]).Keys
            .Concat(["resource", "audience", "dpop_jkt", "max_age", "request_uri", "id_token_hint", "provider", "ui_locales"]);

        foreach (var bad in BadTexts)
        {
            foreach (var (visit, token, address) in forms)
            {
                Check(address, (await visit.PostAsync(address, [token, .. fields.Select(field => $"{field}={bad}")])).Last);
            }

            foreach (var name in pushed)
            {
                var reply = Check(name, await PushedRequestTests.PushAsync(server, $"{name}={bad}"));
                Check(name, reply.Status == 201 ? (await user.GoAsync(PushedRequestTests.AddressOf(reply))).Last : reply);
            }
        }

        var state = (await guest.GoAsync("/sign-in/corp")).Answer["state"];
        foreach (var (good, send) in new (string, Func<string, Task<Reply>>)[]
        {
            (link.Split('=')[1], text => server.Http.GetAsync($"/invitation?token={Uri.EscapeDataString(text)}")),
            (state, text => server.Http.GetAsync($"/sign-in/corp/callback?code=x&state={Uri.EscapeDataString(text)}")),
            (deviceToken, text => server.Http.SignInAsync(more: $"device_token={text}")),
        })
        {
            foreach (var damaged in Damage.To(good).Seeded(30))
            {
                Check(damaged, await send(damaged));
            }
        }
    }

    private static Reply Check(string what, Reply reply)
    {
        var isUnescaped = reply.Code is null && reply.Text.Contains("<i>", StringComparison.Ordinal);
        Assert.True(reply.Status < 500 && !isUnescaped, $"{what}: {reply.Status} {reply.Text}");
        return reply;
    }

    private static string WithEach(string json, string[] names, string bad)
    {
        var members = JsonNode.Parse(json)!.AsObject();
        Array.ForEach(names, name => members.Remove(name));
        return $"{members.ToJsonString()[..^1]}{string.Concat(names.Select(name => $",\"{name}\":{bad}"))}}}";
    }
}
