using System.Text.Json;
using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.Access.Clients;

/// <summary>Against a mock issuer, with tokens of the shapes that Kubernetes and GitHub Actions document.</summary>
public sealed class WorkloadTests
{
    private const string Pod = "system:serviceaccount:shop:billing";
    private const string Job = "repo:example/shop:ref:refs/heads/main";

    private readonly Signer _platform = new("platform", "RS256");

    [Fact]
    public async Task Platform_token_serves_for_its_whole_lifetime_and_only_for_its_subject_and_this_server()
    {
        await using var host = await Listener.StartAsync();
        host.Body = Documents(host.Address, host.Address);
        await using var server = await TestServer.BorrowAsync([.. Client("pod", host.Address, Pod), .. Client("job", host.Address, Job)]);
        var tomorrow = server.Clock.GetUtcNow().AddDays(1).ToUnixTimeSeconds();
        var ofPod = Token(Pod, $$"""
            "aud":["{{server.Address}}"],"exp":{{tomorrow}},"jti":null,"kubernetes.io":{"namespace":"shop"}
            """);
        var ofJob = _platform.Assert(server, Job, $"\"iss\":\"{host.Address}\"", "\"typ\":\"JWT\",\"x5t\":\"eBZ_cn3sXYAd0ch4THBKHIgOwOE\"");

        for (var use = 0; use < 2; use++)
        {
            Assert.Equal("client:pod", (string?)(await Signer.PresentAsync(server.Http, ofPod, "client_id=pod")).Claims["sub"]);
            Assert.Equal("client:job", (string?)(await Signer.PresentAsync(server.Http, ofJob)).Claims["sub"]);
        }

        Assert.Equal(2, host.Requests);
        string[] refused =
        [
            ofJob, Token($"{Pod}-test"), Token(Pod.ToUpperInvariant()), Token(Pod, "\"aud\":\"https://kubernetes.default.svc\""),
            Token(Pod, "\"exp\":null"), _platform.Assert(server, "pod"), _platform.Assert(server, Pod, "\"iss\":\"https://other.example\""),
            new Signer("platform", "RS256").Assert(server, Pod, $"\"iss\":\"{host.Address}\""),
        ];
        foreach (var token in refused)
        {
            (await Signer.PresentAsync(server.Http, token, "client_id=pod")).Expect(401, "invalid_client");
        }

        server.Clock.Advance(TimeSpan.FromDays(1));
        (await Signer.PresentAsync(server.Http, ofPod, "client_id=pod")).Expect(401, "invalid_client");

        string Token(string subject, string more = "\"x\":1") => _platform.Assert(server, subject, $"\"iss\":\"{host.Address}\",{more}");
    }

    [Fact]
    public async Task Cluster_that_cannot_be_reached_is_trusted_by_its_keys()
    {
        const string Cluster = "https://kubernetes.default.svc.cluster.local";
        await using var server = await TestServer.BorrowAsync([.. Client("pod", Cluster, Pod), $"Clients:pod:Jwks={_platform.KeySet}"]);

        (await Signer.PresentAsync(server.Http, _platform.Assert(server, Pod, $"\"iss\":\"{Cluster}\""))).Expect(200);
    }

    [Fact]
    public async Task Refused_token_has_its_subject_in_the_log_and_one_with_ids_serves_once_it_is_named()
    {
        const string GitHub = "https://token.actions.example";
        const string WithIds = "repo:example@123/shop@456:ref:refs/heads/main";
        await using var server = await TestServer.BorrowAsync(
        [
            .. Client("old", GitHub, Job), $"Clients:old:Jwks={_platform.KeySet}",
            .. Client("new", GitHub, WithIds), $"Clients:new:Jwks={_platform.KeySet}",
        ]);
        var token = _platform.Assert(server, WithIds, $"\"iss\":\"{GitHub}\"");

        Assert.DoesNotContain(Job, (await Signer.PresentAsync(server.Http, token, "client_id=old")).Expect(401, "invalid_client").Text);
        await Signer.PresentAsync(server.Http, _platform.Assert(server, $"long\n{new string('x', 5000)}"));

        var line = await server.LogsAsync($"client_id 'old', and claims iss '{GitHub}', sub '{WithIds}'");
        Assert.DoesNotContain(token.Split('.')[2], line);
        Assert.DoesNotMatch("long\n|x{600}", await server.LogsAsync("sub 'long"));
        (await Signer.PresentAsync(server.Http, token, "client_id=new")).Expect(200);
    }

    [Fact]
    public async Task Discovery_document_of_another_issuer_is_not_followed()
    {
        await using var host = await Listener.StartAsync();
        host.Body = Documents("https://other.example", host.Address);
        await using var server = await TestServer.BorrowAsync(Client("pod", host.Address, Pod));

        (await Signer.PresentAsync(server.Http, _platform.Assert(server, Pod, $"\"iss\":\"{host.Address}\""))).Expect(401);

        await server.LogsAsync("names another issuer");
    }

    private static string[] Client(string id, string issuer, string subject) =>
        [$"Clients:{id}:Grants=client_credentials", $"Clients:{id}:Workload:Issuer={issuer}", $"Clients:{id}:Workload:Subject={subject}"];

    /// <summary>One object that serves as the discovery document and as the key set.</summary>
    private string Documents(string issuer, string host) =>
        JsonSerializer.Serialize(new { issuer, jwks_uri = $"{host}/openid/v1/jwks", keys = new[] { _platform.Jwk(false) } });
}
