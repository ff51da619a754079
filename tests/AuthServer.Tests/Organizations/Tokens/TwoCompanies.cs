using AuthServer.Storage;
using AuthServer.Storage.Entities;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.Organizations.Tokens;

/// <summary>Ann is an editor at Acme and the owner of Globex. She is no member of Initech.</summary>
internal sealed record TwoCompanies(TestServer Server, string Ann, string Acme, string Globex) : IAsyncDisposable
{
    public Endpoint Http => Server.Http;

    public static async Task<TwoCompanies> BorrowAsync(params string[] settings) =>
        await SetUpAsync(await TestServer.BorrowAsync(settings));

    public static async Task<TwoCompanies> SetUpAsync(TestServer server)
    {
        var ann = await server.AddUserAsync();
        var (acme, globex) = (await server.AddOrganizationAsync("acme", "Acme"), await server.AddOrganizationAsync("globex", "Globex"));
        await server.AddOrganizationAsync("initech");
        await server.AddOrganizationRoleAsync("editor", "orders:write", "stock:read");
        await server.SetMemberAsync("acme", ann, "editor");
        await server.SetMemberAsync("globex", ann, "owner");
        return new(server, ann, acme, globex);
    }

    public static string? SlugOf(Reply tokens) => (string?)tokens.Claims["org_name"];

    public static string[] ChoicesIn(Reply refusal) => refusal.Json["organizations"]!.AsArray().Select(item => item!).Each("slug");

    public static Task<Reply> ChooseAsync(Endpoint http, Reply asked, string organization, string client = "spa") => http.TokenAsync(
        "grant_type=urn:authserver:grant-type:organization", $"client_id={client}", $"organization_token={asked["organization_token"]}",
        $"organization={organization}");

    public Task<List<AuditEntry>> AuditAsync(string kind) =>
        Server.Get<Database>().ReadAsync(db => db.AuditEntries.Where(entry => entry.Kind == kind).OrderBy(entry => entry.Id).ToListAsync());

    public ValueTask DisposeAsync() => Server.DisposeAsync();
}
