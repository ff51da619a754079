using System.Text.Json.Nodes;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Mechanisms.Captcha;

namespace AuthServer.Tests.Flows.SignIn;

public sealed class AdaptiveWorkTests
{
    private const string Noisy = "203.0.113.1";
    private const string Quiet = "203.0.113.2";

    [Fact]
    public async Task Picture_counts_only_with_its_work_and_each_work_once()
    {
        await using var server = await BorrowAsync();
        var first = await server.AnswerAsync();
        var second = await server.AnswerAsync();

        (await server.Http.SignInAsync(more: first[..2])).Expect(400, "captcha_required");
        (await server.Http.SignInAsync(more: first[2..])).Expect(400, "captcha_required");
        (await server.Http.SignInAsync(more: [.. first[..2], "captcha_work=e30="])).Expect(400, "captcha_invalid");
        (await server.Http.SignInAsync(more: [first[0], "captcha_answer=wrong", first[2]])).Expect(400, "captcha_invalid");
        (await server.Http.SignInAsync(more: [.. second[..2], first[2]])).Expect(400, "captcha_invalid");
        (await server.Http.SignInAsync(more: second)).Expect(200);
    }

    [Fact]
    public async Task Work_does_not_stand_in_for_a_picture_unless_that_kind_is_on()
    {
        await using var server = await BorrowAsync("Captcha:Kinds=text");
        var work = CaptchaSteps.Solve((await server.Http.GetAsync("/captcha")).Json["work"]!);

        (await server.Http.SignInAsync(more: $"captcha_answer={work}")).Expect(400, "captcha_invalid");
    }

    [Fact]
    public async Task Registration_code_requests_and_the_page_need_the_work_too()
    {
        await using var server = await BorrowAsync("Registration:Enabled=true", $"Messaging:Folder={Path.GetTempPath()}");

        foreach (var (path, status) in new[] { ("/register", 201), ("/codes", 202) })
        {
            var fields = (await server.AnswerAsync()).Select(field => field.Split('=', 2)[1]).ToList();
            var body = path == "/codes"
                ? new JsonObject { ["recipient"] = "nobody@example.com", ["purpose"] = "signIn" }
                : new JsonObject { ["username"] = "bob", ["password"] = TestServer.Password };
            (body["captchaId"], body["captchaAnswer"]) = (fields[0], fields[1]);
            (await server.Http.PostAsync(path, body)).Expect(400, "captcha_required");
            body["captchaWork"] = fields[2];
            (await server.Http.PostAsync(path, body)).Expect(status);
        }

        var typed = (await server.AnswerAsync()).Select(field => field.Split('=', 2)[1]).ToList();
        string[] form = ["username=ann", $"password={TestServer.Password}", $"captchaId={typed[0]}", $"captchaAnswer={typed[1]}"];
        var visit = await new Visit(server).GoAsync("/sign-in");
        (await visit.SubmitAsync(form)).Shows("Sign in", "Complete the security check");
        (await visit.SubmitAsync([.. form, $"captchaWork={typed[2]}"])).Shows("Profile");
    }

    [Fact]
    public async Task Work_doubles_with_every_five_failures_on_every_node_and_falls_by_itself()
    {
        await using var server = await BorrowAsync();
        var other = await server.AddNodeAsync();

        var factors = new List<int>();
        for (var failures = 0; failures < 27; failures++)
        {
            factors.Add(await FactorAsync(other, Noisy));
            await server.FailAsync(Noisy, $"name{failures}");
        }

        Assert.Equal([1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 4, 4, 4, 4, 4, 8, 8, 8, 8, 8, 16, 16, 16, 16, 16, 16, 16], factors);
        Assert.Equal(1, await FactorAsync(other, Quiet));
        server.Clock.Advance(TimeSpan.FromMinutes(10.1));
        Assert.Equal(1, await FactorAsync(other, Noisy));
    }

    [Fact]
    public void Factor_widens_the_search_and_cannot_be_rewritten()
    {
        var pow = new CaptchaParts("PowCost=1", "PowMaxCounter=10").Pow;

        var counters = Enumerable.Range(0, 300)
            .Select(_ =>
                (int)JsonNode.Parse(Convert.FromBase64String(CaptchaParts.Solve(pow.Issue(factor: 16))))!["solution"]!["counter"]!);
        var cheap = pow.Issue();

        Assert.InRange(counters.Average(), 60, 100);
        Assert.Equal(cheap.Parameters.Cost, pow.Issue(factor: 16).Parameters.Cost);
        Assert.Null(pow.Read(CaptchaParts.Solve(cheap with { Parameters = cheap.Parameters with { Data = new(16) } })));
    }

    [Fact]
    public async Task Wave_from_many_networks_raises_it_for_everyone_at_most_four_times()
    {
        await using var server = await BorrowAsync();

        var factors = new List<int>();
        for (var network = 1; network <= 85; network++)
        {
            await server.FailAsync($"198.51.100.{network}", $"name{network}");
            factors.Add(await FactorAsync(server, Quiet));
        }

        Assert.Equal([(1, 19), (2, 20), (4, 46)], factors.CountBy(factor => factor).Select(count => (count.Key, count.Value)));
        server.Clock.Advance(TimeSpan.FromMinutes(10.1));
        Assert.Equal(1, await FactorAsync(server, Quiet));
    }

    [Fact]
    public async Task Cheap_work_that_was_hoarded_or_fetched_elsewhere_buys_five_guesses()
    {
        await using var server = await BorrowAsync();
        var noisy = server.Http.From(Noisy);
        var hoard = await Task.WhenAll(Enumerable.Range(0, 20).Select(_ => server.AnswerAsync(noisy)));

        var replies = await Steps.AtOnceAsync(20, index => noisy.SignInAsync($"name{index}", "wrong", more: hoard[index]));

        Assert.Equal(5, replies.Count(reply => reply.Code == "invalid_credentials"));
        Assert.Equal(15, replies.Count(reply => reply.Code == "captcha_expired"));
        (await noisy.SignInAsync(more: await server.AnswerAsync(server.Http.From(Quiet)))).Expect(400, "captcha_expired");
        (await noisy.SignInAsync(more: await server.AnswerAsync(noisy))).Expect(200);
    }

    [Fact]
    public async Task Many_right_passwords_at_once_from_one_network_all_pass()
    {
        await using var server = await BorrowAsync();
        var answers = await Task.WhenAll(Enumerable.Range(0, 20).Select(_ => server.AnswerAsync()));

        Assert.All(await Steps.AtOnceAsync(20, index => server.Http.SignInAsync(more: answers[index])), reply => reply.Expect(200));
    }

    [Fact]
    public async Task By_default_there_is_no_work_beside_a_picture_and_failures_change_nothing()
    {
        await using var server = await BorrowAsync("Captcha:Work=");
        for (var failures = 0; failures < 6; failures++)
        {
            await server.FailAsync(Noisy, $"name{failures}");
        }

        Assert.Null((await server.Http.From(Noisy).GetAsync("/captcha")).Json["work"]);
        Assert.Null((await server.Http.From(Noisy).GetAsync("/captcha/pow")).Json["parameters"]!["data"]);
    }

    private static async Task<int> FactorAsync(TestServer server, string address)
    {
        var from = server.Http.From(address);
        var alone = (int?)(await from.GetAsync("/captcha/pow")).Json["parameters"]!["data"]?["factor"];
        Assert.Equal(alone, (int?)(await from.GetAsync("/captcha")).Json["work"]!["parameters"]!["data"]?["factor"]);
        return alone ?? 1;
    }

    private static async Task<TestServer> BorrowAsync(params string[] settings)
    {
        var server = await TestServer.BorrowAsync(
            ["Captcha:Mode=Always", "Captcha:Kinds=text,pow", .. CaptchaSteps.LightWork, .. settings]);
        await server.AddUserAsync();
        return server;
    }
}
