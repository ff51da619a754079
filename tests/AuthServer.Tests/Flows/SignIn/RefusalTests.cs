using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Messaging;
using AuthServer.Tests.Storage;

namespace AuthServer.Tests.Flows.SignIn;

/// <summary>Whoever helps a user who cannot get in finds the cause under that user.</summary>
public sealed class RefusalTests
{
    [Fact]
    public async Task Refusal_before_the_secret_is_tested_is_under_its_user_and_a_stranger_cannot_tell_that_there_is_one()
    {
        var database = await TestDatabase.CreateAsync();
        using var work = new WorkRecorder(database);
        await using var server = await TestServer.StartAsync(
            database, "Clients:spa:Grants=password,passwordless", $"Messaging:Folder={database.Folder}/outbox");
        var id = await server.AddUserAsync(email: CodeFlows.Address);
        await server.ChangeUserAsync(id, new { phone = CodeFlows.Number, phoneConfirmed = true });
        (string Known, string Unknown, Func<string, Task<Reply>> Try)[] ways =
        [
            ("ANN", "bob", name => server.Http.SignInAsync(name, "wrong")),
            (CodeFlows.Address, "bob@example.com", name => server.Http.SignInAsync(name, "wrong")),
            ("+1 555 0100", "+1 555 0199", name => server.Http.PasswordlessAsync("000000", name)),
        ];

        foreach (var (known, unknown, reservation) in ways)
        {
            await Steps.AtOnceAsync(10, index => reservation(index % 2 == 0 ? known : unknown));
            work.Take();
            var (ofUser, userWork) = ((await reservation(known)).Expect(429, "account_locked"), work.Take().Count);
            var (ofNobody, nobodyWork) = (await reservation(unknown), work.Take().Count);
            Assert.Equal((ofUser.Status, ofUser.Code, userWork), (ofNobody.Status, ofNobody.Code, nobodyWork));
            server.Clock.Advance(TimeSpan.FromHours(1));
        }

        var admin = await server.AdminAsync();
        (await admin.PatchAsync("/api/v1/settings", new { captcha = new { mode = "Always" } })).Expect(200);
        (await server.Http.SignInAsync("Ann@Example.com")).Expect(400, "captcha_required");
        (await server.Http.SignInAsync("bob")).Expect(400, "captcha_required");

        var reasons = (await admin.GetAsync($"/api/v1/audit?userId={id}&outcome=failure")).Items.Each("reason");
        Assert.Equal(
            ["captcha_required", "account_locked", "account_locked", "account_locked"],
            reasons.Where(reason => reason != "invalid_credentials"));
    }

    [Fact]
    public async Task Lock_on_confirming_a_password_or_on_device_codes_is_under_its_user()
    {
        await using var server = await TestServer.BorrowAsync();
        var id = await server.AddUserAsync();
        var (ann, visit) = (await server.AsUserAsync(), await Visit.SignedInAsync(server));

        for (var reservation = 0; reservation < 6; reservation++)
        {
            await ann.PostAsync("/api/v1/me/password", new { currentPassword = "wrong", newPassword = CodeFlows.NewPassword });
            await visit.GoAsync("/device?user_code=BCDF-GHJK");
        }

        Assert.Equal(["sign_in account_locked ", "user.confirmation account_locked "], (await RefusalsAsync(server, id))[..2]);
    }

    [Fact]
    public async Task Refusal_after_a_good_sign_in_is_recorded_and_counted_with_its_client_on_every_way_to_a_token()
    {
        string[] guarded = ["mail", "tv", "spa", "relay"];
        await using var server = await TestServer.BorrowAsync(
        [
            .. App.Mail.Settings(), .. App.Notes.Settings(firstParty: false), .. Television.Settings,
            .. guarded.Select(client => $"Clients:{client}:AllowedRoles=staff"), "Clients:open:Grants=password",
            $"Clients:relay:Secret={TestServer.Secret}", "Clients:relay:Grants=token_exchange", "Clients:relay:ExchangeFrom=resource-api",
        ]);
        await server.AddRoleAsync("staff");
        var id = await server.AddUserAsync("ann", 4, null, "staff");
        var visit = await Visit.SignedInAsync(server);
        var session = await server.Http.SignInAsync();
        var code = (await visit.GoAsync(App.Mail.Authorize())).Answer["code"];
        var allowed = await Television.AskAsync(server);
        await allowed.AllowAsync(visit);
        await server.ChangeUserAsync(id, new { roles = Array.Empty<string>() });
        var token = (await server.Http.SignInAsync(scope: "", client: "open")).AccessToken;
        ConcurrentQueue<string> counted = [];
        using var meters = Listen(server, counted);

        await server.Http.SignInAsync();
        await visit.GoAsync(App.Mail.Authorize());
        await visit.GoAsync(App.Mail.Authorize("prompt=none"));
        await visit.GoAsync((await Television.AskAsync(server)).Page);
        await (await visit.GoAsync(App.Notes.Authorize())).SubmitAsync("decision=deny");
        await App.Mail.RedeemAsync(server, code);
        await allowed.PollAsync();
        await server.Http.RefreshAsync(session.RefreshToken);
        await server.Http.TokenAsync(
            TokenExchangeTests.Grant, "client_id=relay", $"client_secret={TestServer.Secret}", $"subject_token={token}",
            "subject_token_type=urn:ietf:params:oauth:token-type:access_token");

        string[] expected =
        [
            "sign_in role_required spa", "sign_in role_required mail", "sign_in role_required mail", "sign_in role_required tv",
            "sign_in access_denied notes", "token.refused role_required mail", "token.refused role_required tv",
            "token.refused role_required spa", "token.refused role_required relay",
        ];
        Assert.Equal(expected, Enumerable.Reverse(await RefusalsAsync(server, id)));
        Assert.Equal(
            [(4, "sign_ins role_required"), (1, "sign_ins access_denied"), (4, "token_refusals role_required")],
            counted.CountBy(line => line).Select(count => (count.Value, count.Key)));

        await server.ChangeUserAsync(id, new { roles = new[] { "staff" }, expiresAt = server.Clock.GetUtcNow().AddSeconds(-1) });
        await server.Http.RefreshAsync(session.RefreshToken);
        Assert.Equal("token.refused account_expired spa", (await RefusalsAsync(server, id))[0]);
    }

    private static async Task<string[]> RefusalsAsync(TestServer server, string userId) =>
    [
        .. (await (await server.AdminAsync()).GetAsync($"/api/v1/audit?userId={userId}&outcome=failure")).Items
            .Select(entry => $"{entry["kind"]} {entry["reason"]} {entry["clientId"]}"),
    ];

    private static MeterListener Listen(TestServer server, ConcurrentQueue<string> counted)
    {
        var own = server.Get<IMeterFactory>();
        var meters = new MeterListener();
        meters.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Name is "authserver.sign_ins" or "authserver.token_refusals" && instrument.Meter.Scope == own)
            {
                meters.EnableMeasurementEvents(instrument);
            }
        };
        meters.SetMeasurementEventCallback<long>((meter, _, tags, _) => counted.Enqueue($"{meter.Name.Split('.')[1]} {tags[^1].Value}"));
        meters.Start();
        return meters;
    }
}
