using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace AuthServer.Tests.EntryPoints.Scim;

/// <summary>Plays an identity provider that provisions a server of its own.</summary>
internal sealed record Provider(TestServer Server, Endpoint Http, Endpoint Admin) : IAsyncDisposable
{
    public const string Tokens = "/api/v1/provisioning-tokens";
    public const string Enterprise = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

    public static Task<Provider> BorrowAsync(params string[] settings) => SetUpAsync(TestServer.BorrowAsync, settings);

    public static Task<Provider> StartAsync(params string[] settings) => SetUpAsync(TestServer.StartAsync, settings);

    /// <param name="body">JSON text, or an object.</param>
    public Task<Reply> SendAsync(string method, string path, object body) => Http.SendAsync(
        method, path, new StringContent(body as string ?? JsonSerializer.Serialize(body), Encoding.UTF8, "application/scim+json"));

    /// <param name="operations">Each as JSON text, or an object.</param>
    public Task<Reply> PatchAsync(string path, params object[] operations) => SendAsync("PATCH", path, $$"""
        {"schemas":["urn:ietf:params:scim:api:messages:2.0:PatchOp"],
         "Operations":[{{string.Join(',', operations.Select(operation => operation as string ?? JsonSerializer.Serialize(operation)))}}]}
        """);

    public Task<Reply> ReplaceAsync(string path, string attribute, object value) =>
        PatchAsync(path, new { op = "replace", path = attribute, value });

    public Task<Reply> JoinAsync(string group, params string[] users) =>
        PatchAsync($"/Groups/{group}", new { op = "Add", path = "members", value = users.Select(value => new { value }) });

    public async Task<string> AddUserAsync(string userName = "ann") =>
        (await SendAsync(
            "POST",
            "/Users",
            new
            {
                userName,
                password = TestServer.Password,
                emails = new[] { new { value = $"{userName}@example.com" } },
            })).Expect(201)["id"];

    public async Task<string> AddGroupAsync(string displayName, params string[] users) =>
        (await SendAsync("POST", "/Groups", new { displayName, members = users.Select(value => new { value }) })).Expect(201)["id"];

    public async Task<string[]> MembersAsync(string group) =>
        [
            .. (await Http.GetAsync($"/Groups/{group}")).Expect(200).Json["members"]!
                .AsArray()
                .Select(member => (string)member!["display"]!)
                .Order(),
        ];

    public Task<Reply> FilterAsync(string path, string filter) => Http.GetAsync($"{path}?filter={Uri.EscapeDataString(filter)}");

    public async Task LinkAsync(string kind, string id) => (await Admin.SendAsync("PUT", $"/api/v1/{kind}/{id}/provisioning")).Expect(204);

    public ValueTask DisposeAsync() => Server.DisposeAsync();

    private static async Task<Provider> SetUpAsync(Func<string[], Task<TestServer>> getServer, string[] settings)
    {
        var server = await getServer(settings);
        var admin = await server.AdminAsync();
        var token = (await admin.PostAsync(Tokens, new { name = "provider" })).Expect(201)["token"];
        return new(server, new Endpoint($"{server.Address}/scim/v2").As(token), admin);
    }
}

internal static class ScimReplies
{
    public static JsonNode[] Resources(this Reply reply) => [.. reply.Expect(200).Json["Resources"]!.AsArray().Select(item => item!)];

    public static void Refused(this Reply reply, int status, string? scimType = null)
    {
        Assert.StartsWith("application/scim+json", reply.Expect(status).Headers["Content-Type"], StringComparison.Ordinal);
        Assert.Equal(["urn:ietf:params:scim:api:messages:2.0:Error"], reply.Json["schemas"].Strings());
        Assert.Equal(($"{status}", scimType), ((string?)reply.Json["status"], (string?)reply.Json["scimType"]));
    }

    public static void Is(this JsonNode? actual, string expected) =>
        Assert.True(JsonNode.DeepEquals(actual, JsonNode.Parse(expected)), $"Expected {expected}, but got {actual?.ToJsonString()}");
}
