using System.Diagnostics;
using System.IO.Compression;
using System.Net.Sockets;
using System.Text;
using AuthServer.Tests.EntryPoints.Scim;
using AuthServer.Tests.Nodes;

namespace AuthServer.Tests.Promises;

[RunsOnce]
public sealed class LimitTests
{
    private const int Huge = 256 << 20;
    private const int HeapLimit = 96 << 20;

    [Fact]
    [Slow]
    public async Task Oversized_requests_are_refused_by_a_server_whose_heap_is_capped()
    {
        await using var database = await TestDatabase.CreateAsync();
        await using var server = await ServerProcess.StartAsync(Capped(ServerProcess.StartInfo(database, "Registration:Enabled=true")));
        var http = server.Http;
        var admin = http.As((await http.MachineTokenAsync("root", "admin")).AccessToken);

        string[] paths = ["/connect/token", "/connect/introspection", "/register", "/codes", "/password-reset"];
        var uploads = await Task.WhenAll(
            paths.SelectMany(path => new[] { true, false }, (path, declared) => UploadAsync(http, path, declared)));

        Assert.All(uploads, sent => Assert.InRange(sent, 0, Huge / 4));
        (await http.Expectant().PostAsync("/register", $"{{\"username\":\"{new string('a', 70_000)}\"}}")).Expect(413, "too_large");
        (await http.With("X-Padding", new string('a', 33_000)).GetAsync("/captcha")).Expect(431);
        (await http.GetAsync($"/captcha?kind={new string('a', 9000)}")).Expect(414);
        (await admin.PostAsync(Steps.Users, $"{{\"roles\":{new string('[', 5000)}")).Expect(400, "validation_failed");
        (await admin.PostAsync(Steps.Users, new { username = "ann", roles = Enumerable.Repeat("admin", 101) })).Expect(400);
        (await http.TokenAsync([.. Enumerable.Range(0, 65).Select(index => $"p{index}=1")])).Expect(400, "invalid_request");
        (await http.MachineTokenAsync(scope: string.Join(' ', Enumerable.Range(0, 8000)))).Expect(400, "invalid_scope");
        (await http.SignInAsync(new string('a', 30_000), new string('b', 30_000))).Expect(400, "invalid_credentials");
        await SendOversizedScimAsync(http, admin);

        (await http.MachineTokenAsync()).Expect(200);
        Assert.DoesNotContain(server.Log, line => line.Contains("OutOfMemory", StringComparison.Ordinal));
    }

    [Theory]
    [Slow]
    [InlineData("an endless row", "line 2")]
    [InlineData("an endless JSON value", "1 MB")]
    [InlineData("gzip", "holds more than")]
    [InlineData("xlsx", "unpacks")]
    public async Task File_larger_than_the_capped_heap_is_refused_by_an_import(string kind, string cause)
    {
        await using var database = TestDatabase.Sqlite();
        var path = Path.Combine(database.Folder, "users");
        await using (var file = File.Create(path))
        {
            await using var archive = kind == "xlsx" ? new ZipArchive(file, ZipArchiveMode.Create) : null;
            await using var content = archive?.CreateEntry("xl/sharedStrings.xml").Open()
                ?? (kind == "gzip" ? new GZipStream(file, CompressionLevel.Optimal) : file);
            content.Write(kind == "an endless JSON value" ? "{\"a\":\""u8 : "username\n\""u8);
            var megabyte = Encoding.ASCII.GetBytes(new string('a', 1 << 20));
            for (var written = 0; written <= HeapLimit; written += megabyte.Length)
            {
                content.Write(megabyte);
            }
        }

        var import = await Tool.RunAsync(Capped(Cli.StartInfo([.. TestServer.Arguments(database.Settings), "users", "import", path])));

        Assert.Equal(1, import.ExitCode);
        Assert.Contains(cause, import.Errors);
    }

    [Fact]
    public async Task Connection_beyond_the_limit_is_closed_until_there_is_room()
    {
        await using var server = await TestServer.StartAsync("Kestrel:Limits:MaxConcurrentConnections=1");
        using var first = new HttpClient();
        (await first.GetAsync($"{server.Address}/health/live")).EnsureSuccessStatusCode();

        await Assert.ThrowsAsync<HttpRequestException>(() => server.Http.MachineTokenAsync());
        first.Dispose();

        await Eventually.TrueAsync(async () => await Record.ExceptionAsync(() => server.Http.MachineTokenAsync()) is null);
    }

    private static ProcessStartInfo Capped(ProcessStartInfo start)
    {
        start.Environment["DOTNET_GCHeapHardLimit"] = $"{HeapLimit:X}";
        return start;
    }

    private static async Task SendOversizedScimAsync(Endpoint http, Endpoint admin)
    {
        var token = (await admin.PostAsync(Provider.Tokens, new { name = "provider" })).Expect(201)["token"];
        var scim = new Endpoint($"{http.Address}/scim/v2").As(token).Expectant();
        var group = $"/Groups/{(await scim.PostAsync("/Groups", new { displayName = "staff" })).Expect(201)["id"]}";

        (await scim.PostAsync("/Groups", new { displayName = new string('a', 3 << 20) })).Expect(413);
        (await scim.PostAsync("/Groups", $"{{\"members\":{new string('[', 1 << 20)}")).Expect(400);
        (await scim.PostAsync("/Groups", new { displayName = "all", members = new int[1_000_000] })).Expect(400);
        (await scim.PatchAsync(group, new { Operations = Enumerable.Repeat(new { op = "remove", path = "members" }, 50_000) })).Expect(400);
        (await scim.PostAsync("/Groups/.search", new { filter = new string('(', 1 << 20) })).Expect(400);
        (await scim.GetAsync($"/Users?filter={string.Join(" or ", Enumerable.Repeat("id pr", 200))}")).Expect(400);
        (await scim.GetAsync($"/Users?count={int.MaxValue}")).Expect(200);
    }

    /// <summary>Sends an endless JSON string until the server answers or hangs up, and gives how much went out.</summary>
    private static async Task<int> UploadAsync(Endpoint server, string path, bool declared)
    {
        var address = new Uri(server.Address);
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        await socket.ConnectAsync(address.Host, address.Port);
        var framing = declared ? $"Content-Length: {Huge}\r\n" : $"Transfer-Encoding: chunked\r\n\r\n{Huge:X}";
        await socket.SendAsync(
            Encoding.ASCII.GetBytes($"POST {path} HTTP/1.1\r\nHost: test\r\nContent-Type: application/json\r\n{framing}\r\n{{\"a\":\""));

        var (block, sent) = (Encoding.ASCII.GetBytes(new string('a', 1 << 16)), 0);
        try
        {
            while (sent < Huge && socket.Available == 0)
            {
                sent += await socket.SendAsync(block);
            }
        }
        catch (SocketException)
        {
            // The server has hung up, which is a refusal too.
        }

        return sent;
    }
}
