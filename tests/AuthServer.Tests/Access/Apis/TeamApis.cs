using System.Text.Json.Nodes;
using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.Access.Apis;

/// <summary>A server with two APIs of a team's own, which the usual clients reach.</summary>
internal static class TeamApis
{
    public const string Orders = "https://orders.example/api";

    public static readonly string[] Settings =
    [
        $"Apis:orders:Resource={Orders}", "Apis:orders:Permissions=orders:*", "Apis:orders:Claims:department=attributes.department",
        "Apis:orders:Scopes:0:Name=orders.read", "Apis:orders:Scopes:0:Description=See <your> orders",
        "Apis:orders:Scopes:1:Name=orders.refund", "Apis:orders:Scopes:1:Permission=orders:refund",
        "Apis:stock:Scopes=stock.read", "Apis:stock:Permissions=stock:*", "Apis:stock:Claims:https://stock.example/login=username",
        .. new[] { "spa", "machine", "mail" }.SelectMany(client => new[]
        {
            $"Clients:{client}:Audiences=orders,stock", $"Clients:{client}:Scopes=account,admin,orders.read,orders.refund,stock.read",
        }),
    ];

    /// <summary>The user ann is in sales, and holds a permission of each API.</summary>
    public static Task<(TestServer Server, string Ann)> BorrowAsync(params string[] settings) =>
        SetUpAsync(TestServer.BorrowAsync, settings);

    /// <inheritdoc cref="BorrowAsync"/>
    public static Task<(TestServer Server, string Ann)> StartAsync(params string[] settings) => SetUpAsync(TestServer.StartAsync, settings);

    public static string[] AudiencesOf(this Reply tokens) =>
        tokens.Claims["aud"] is JsonArray many ? many.Strings() : [(string)tokens.Claims["aud"]!];

    public static Task<Reply> CheckAsync(this TestServer server, Reply tokens, string query) =>
        server.Http.As(tokens.AccessToken).GetAsync($"/connect/check?{query}");

    private static async Task<(TestServer Server, string Ann)> SetUpAsync(Func<string[], Task<TestServer>> getServer, string[] settings)
    {
        var server = await getServer([.. App.Mail.Settings(), .. Settings, .. settings]);
        await server.AddRoleAsync("clerk", "orders:read", "stock:count", "other:thing");
        var ann = await server.AddUserAsync("ann", 2, "ann@example.com", "clerk");
        await server.ChangeUserAsync(ann, new { attributes = new { department = "sales", level = 3 } });
        return (server, ann);
    }
}
