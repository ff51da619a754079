using AuthServer.Storage;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Webhooks;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.EntryPoints.Console;

public sealed class KeptSecretTests
{
    private const string NewUser = "/console/users/new";
    private const string Typed = $"password={TestServer.Password}";

    [Fact]
    public async Task Typed_secret_outlasts_errors_elsewhere_in_its_form_and_is_never_in_the_page()
    {
        await using var server = await TestServer.BorrowAsync();
        var (visit, admin) = (await server.ManageAsync(), await server.AdminAsync());
        (await admin.PostAsync(Hooks.Path, Hooks.Silent("crm"))).Expect(201);
        var before = await StoredWebhookSecretAsync(server);
        (string Path, string Field, string Secret, string Wrong, string[] Right)[] forms =
        [
            (NewUser, "password", TestServer.Password, "email=nonsense", ["username=ann", "tier=4"]),
            ("/console/providers/-", "clientSecret", "s3cret-of-corp", "domains=a b", ["id=corp", "type=GitHub", "clientId=us", "tier=4"]),
            ("/console/webhooks/crm", "secret", Hooks.Secret, "url=nonsense", ["url=https://crm.invalid/", "events=user.created"]),
        ];

        foreach (var (path, field, secret, wrong, right) in forms)
        {
            string[] faulty = [wrong, .. right.Where(one => one.Split('=')[0] != wrong.Split('=')[0])];
            var first = (await visit.SendAsync(path, [$"{field}={secret}", .. faulty])).Last.Expect(400).Text;
            var second = (await visit.SubmitAsync([$"{field}=", .. faulty])).Last.Expect(400).Text;
            Assert.All([first, second], page => Assert.Contains("What you typed is kept", page));
            Assert.All([first, second], page => Assert.DoesNotContain(secret, WebUtility.HtmlDecode(page)));

            (await visit.SubmitAsync([$"{field}=", .. right])).Last.Expect(200);
        }

        (await server.Http.SignInAsync()).Expect(200);
        Assert.Equal("true", (await admin.GetAsync("/api/v1/providers/corp"))["hasSecret"]);
        Assert.NotEqual(before, await StoredWebhookSecretAsync(server));
    }

    [Fact]
    public async Task Kept_secret_can_be_replaced_or_discarded_and_is_of_no_use_to_another_session()
    {
        await using var server = await TestServer.BorrowAsync();
        var (visit, node) = (await server.ManageAsync(), await server.AddNodeAsync());

        await visit.SendAsync(NewUser, "username=", "tier=4", Typed);
        var kept = visit.Fields().Single(field => field.StartsWith("password-kept=", StringComparison.Ordinal));
        var onOtherNode = new Visit(node) { Cookies = visit.Cookies };
        (await onOtherNode.PostAsync(NewUser, visit.Fields("username=far", "tier=4"))).Shows("far");
        (await server.Http.SignInAsync("far")).Expect(200);

        await visit.SubmitAsync("username=ann", "tier=4", "password=short");
        (await visit.SubmitAsync("username=ann", "tier=4", "password=")).Last.Expect(400);
        (await visit.SubmitAsync("username=ann", "tier=4", "password=amber candle fort 93")).Shows("ann");
        (await server.Http.SignInAsync(password: "amber candle fort 93")).Expect(200);

        await visit.SendAsync(NewUser, "username=", "tier=4", Typed);
        (await visit.SubmitAsync("username=bo", "tier=4", "password-discard=true")).Shows("bo", "They need one, or a password");

        var other = await Visit.SignedInAsync(server, "boss");
        (await other.SendAsync(NewUser, "username=cy", "tier=4", kept)).Shows("This request cannot be completed", "form_expired");
        (await other.SendAsync(NewUser, "username=cy", "tier=4", "password-kept=x")).Last.Expect(400);
        Assert.Empty((await (await server.AdminAsync()).GetAsync($"{Steps.Users}?search=cy")).Items);
    }

    private static async Task<string> StoredWebhookSecretAsync(TestServer server) =>
        Convert.ToHexString((await server.Get<Database>().ReadAsync(db => db.Webhooks.SingleAsync())).Secret);
}
