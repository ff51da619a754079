using System.Buffers.Text;
using System.Data.Common;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Npgsql;

namespace Bench;

/// <summary>A server whose users are all members of one large organization, and each of a small one with ten members.</summary>
internal sealed partial record OrganizationPopulation(Server Server, int Members, string[] Database)
{
    public const string Large = "/api/v1/organizations/large";
    public const string Role = "member";

    public static async Task<OrganizationPopulation> CreateAsync(Rig rig, int members, string[] database)
    {
        var server = await rig.ServerAsync(
            [.. Server.OpenToSignIns, .. database, "Clients:spa:Organizations=Optional", "RateLimits:PerClientPerMinute=1000000"]);
        await server.AddUsersAsync(1);
        var hash = Hash().Match(await server.RunCommandAsync("users", "export", "--with-hashes")).Value;
        var file = rig.NewPath();
        await File.WriteAllLinesAsync(file, Enumerable.Range(0, members).Select(RowOf).Prepend("id,username,passwordHash,organizations"));
        await server.RunCommandAsync("users", "import", file, "--unknown-organizations", "create", "--unknown-roles", "create");

        // A server that ignored the parameter would be measured doing less.
        var refreshToken = await server.TokenAsync(SignIn(0), "refresh_token");
        var refreshed = await server.TokenAsync($"grant_type=refresh_token&client_id=spa&refresh_token={refreshToken}");
        return (string?)JsonNode.Parse(Base64Url.DecodeFromChars(refreshed.Split('.')[1]))!["org_name"] == "large"
            ? new(server, members, database)
            : throw new InvalidOperationException("A refreshed token is not for the organization.");

        string RowOf(int number) =>
            $"{IdOf(number)},{NameOf(number)},\"{hash}\",large:{Role}; small{number / 10}:{(number % 10 == 0 ? "owner" : Role)}";
    }

    public static string SignIn(int number) => $"{Server.SignIn(NameOf(number))}&organization=large";

    public int[] RandomMembers(int count) => [.. Enumerable.Range(0, Members).Shuffle().Take(count)];

    /// <summary>A cursor holds the last id seen, so a search's cursor also continues the whole list.</summary>
    public async Task<string> LastCursorAsync() =>
        (string)(await Server.ManageAsync($"{Large}/members?search={NameOf(Members - 1)[..^2]}&limit=50"))["nextCursor"]!;

    public async Task<Sample> ListAsync(string query, int seconds) =>
        await Load.Get(Server.Service, [($"{Large}/members?limit=50{query}", await Server.AdminTokenAsync())], "^200 {\"items\":%[{")
            .RunAsync(seconds);

    /// <summary>Members get two roles in turn that nobody has had before, so that every request is a change.</summary>
    public async Task<Sample> ChangeRolesAsync(int seconds)
    {
        string[] roles = [$"{Guid.NewGuid():N}", $"{Guid.NewGuid():N}"];
        await Task.WhenAll(roles.Select(name => Server.ManageAsync("/api/v1/organization-roles", new { name })));
        var (token, numbers) = (await Server.AdminTokenAsync(), RandomMembers(5000));
        var requests = roles.Select(role => $$"""{"roles":["{{Role}}","{{role}}"]}""")
            .SelectMany(body => numbers.Select(number => $"{Large}/members/{IdOf(number)}\t{token}\t{body}"));
        return await new Load(Server.Service, requests, "^200 {\"userId\"").RunAsync(seconds);
    }

    /// <summary>Marks every tenth member as one who has had a token within the hour, and counts all who are so marked.</summary>
    public async Task<long> MarkActiveAsync()
    {
        await using DbConnection connection = Database is [.., var setting]
            ? await NpgsqlDataSource.Create(setting.Split('=', 2)[1]).OpenConnectionAsync()
            : await Server.OpenDatabaseAsync();
        await using var command = connection.CreateCommand();
        command.CommandText = """
            UPDATE "Memberships" SET "ActiveUntil" = (SELECT max("ActiveUntil") FROM "Memberships")
            WHERE "OrganizationId" = (SELECT "Id" FROM "Organizations" WHERE "Slug" = 'large')
            AND "UserId" IN (SELECT "Id" FROM "Users" WHERE "UserName" LIKE '%0');
            SELECT count("ActiveUntil") FROM "Memberships"
            """;
        return (long)(await command.ExecuteScalarAsync())!;
    }

    private static string NameOf(int number) => $"user{number:D7}";

    private static string IdOf(int number) => $"{number + 1:x8}-0000-7000-8000-000000000000";

    [GeneratedRegex("""\$argon2id\$[^"]+""")]
    private static partial Regex Hash();
}
