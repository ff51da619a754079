using System.Buffers.Text;
using System.Security.Cryptography;
using AuthServer.Access.Sessions;
using AuthServer.Storage;
using AuthServer.Tests.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Tests.Access.Sessions;

/// <summary>Each test has sessions of its own on the same two nodes. The leeway is the longest, so a slow machine stays in it.</summary>
public sealed class RefreshRotationTests(RefreshRotationTests.TwoNodes nodes) : IClassFixture<RefreshRotationTests.TwoNodes>
{
    private static readonly TimeSpan Leeway = TimeSpan.FromMinutes(5);

    private readonly TestServer _server = nodes.Server;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Token_used_twice_within_the_leeway_does_not_fork(bool isBound)
    {
        var key = isBound ? new DpopKey(_server.Clock) : null;
        var first = (await Node(0, key).SignInAsync()).RefreshToken;

        var owners = (await Node(0, key).RefreshAsync(first)).RefreshToken;
        var thiefs = (await Node(1, key).RefreshAsync(first)).RefreshToken;

        Assert.Equal(owners, thiefs);
        var next = (await Node(1, key).RefreshAsync(thiefs)).RefreshToken;
        _server.Clock.Advance(Leeway);
        (await Node(0, key).RefreshAsync(owners)).Expect(400, "token_revoked");
        (await Node(1, key).RefreshAsync(next)).Expect(400, "token_revoked");
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(3)]
    public async Task Any_older_token_ends_the_session_even_within_the_leeway(int reused)
    {
        var other = await _server.Http.SignInAsync();
        List<Reply> chain = [await _server.Http.SignInAsync()];
        while (chain.Count < 6)
        {
            chain.Add(await Node(chain.Count).RefreshAsync(chain[^1].RefreshToken));
        }

        var refusal = (await _server.Http.RefreshAsync(chain[reused].RefreshToken)).Expect(400, "token_revoked");

        Assert.Equal("invalid_grant", refusal["error"]);
        (await _server.Http.RefreshAsync(chain[^1].RefreshToken)).Expect(400, "token_revoked");
        (await _server.Http.As(chain[^1].AccessToken).GetAsync("/connect/userinfo")).Expect(401);
        (await _server.Http.RefreshAsync(other.RefreshToken)).Expect(200);
    }

    [Fact]
    public async Task Thirty_simultaneous_refreshes_on_two_nodes_lose_nobody()
    {
        var token = (await _server.Http.SignInAsync()).RefreshToken;
        for (var round = 0; round < 3; round++)
        {
            var tabs = await Steps.AtOnceAsync(30, i => Node(i).RefreshAsync(token));

            token = Assert.Single(tabs.Select(tab => tab.RefreshToken).Distinct());
            _server.Clock.Advance(Leeway);
        }

        List<Reply> sessions = [await _server.Http.RefreshAsync(token)];
        while (sessions.Count < 30)
        {
            sessions.Add(await _server.Http.SignInAsync());
        }

        var refreshed = await Steps.AtOnceAsync(30, i => Node(i).RefreshAsync(sessions[i].RefreshToken));
        Assert.All(await Steps.AtOnceAsync(30, i => Node(i + 1).RefreshAsync(refreshed[i].RefreshToken)), reply => reply.Expect(200));
    }

    [Fact]
    public async Task Leeway_runs_from_the_first_use()
    {
        var token = (await _server.Http.SignInAsync()).RefreshToken;

        foreach (var status in new[] { 200, 200, 400 })
        {
            (await _server.Http.RefreshAsync(token)).Expect(status);
            _server.Clock.Advance(Leeway * 0.6);
        }
    }

    [Fact]
    public async Task Forged_token_that_names_a_session_gets_nothing_and_ends_nothing()
    {
        var key = new DpopKey(_server.Clock);
        var stolen = (await _server.Http.SignInAsync()).RefreshToken;
        var current = await Node(0, key).RefreshAsync((await Node(0, key).RefreshAsync(stolen)).RefreshToken);
        var (id, bound) = (Guid.Parse((string)current.Claims["sid"]!), current.RefreshToken);
        var salt = (await _server.ReadAsync(db => db.Sessions.SingleAsync(session => session.Id == id))).RefreshSalt!;
        var (masterKey, otherKey) = (_server.Get<MasterKey>(), new MasterKey(() => RandomNumberGenerator.GetBytes(MasterKey.Size)));
        var otherSalt = RefreshTokenFormat.NewSalt();
        string[] forgeries =
        [
            // With a copy of the database, and then with the master key.
            RefreshTokenFormat.Write(otherKey, salt, RefreshSecret.New(id)),
            RefreshTokenFormat.Write(masterKey, otherSalt, RefreshSecret.New(id)),
            RefreshTokenFormat.Prefix + RefreshSecret.New(id).Text,
            bound[..^key.Thumbprint.Length],
            bound[..(RefreshTokenFormat.Prefix.Length + RefreshSecret.TextLength)],
            bound[..^key.Thumbprint.Length] + Base64Url.EncodeToString(new byte[32]),
            .. Enumerable.Range(0, stolen.Length).Where(index => index % 8 == 7)
                .Select(index => $"{stolen[..index]}{(stolen[index] == 'A' ? 'Q' : 'A')}{stolen[(index + 1)..]}"),
        ];

        foreach (var forged in forgeries)
        {
            (await _server.Http.RefreshAsync(forged)).Expect(400, "invalid_grant");
            (await _server.Http.FormAsync("/connect/revocation", "client_id=spa", $"token={forged}")).Expect(200);
        }

        (await Node(0, key).RefreshAsync(bound)).Expect(200);

        // An old token leads to the current one only together with both the master key and the salt.
        Assert.Contains(TwoAfterStolen(masterKey, salt), bound, StringComparison.Ordinal);
        Assert.DoesNotContain(TwoAfterStolen(otherKey, salt), bound, StringComparison.Ordinal);
        Assert.DoesNotContain(TwoAfterStolen(masterKey, otherSalt), bound, StringComparison.Ordinal);

        string TwoAfterStolen(MasterKey with, byte[] and) => RefreshTokenFormat.Parse(stolen)!.Value.Secret
            .Successor(with, and).WithRowId(id).Successor(with, and).WithRowId(id).Text;
    }

    [Fact]
    public async Task Only_the_current_token_is_active_and_revoking_any_ends_the_session()
    {
        string[] web = ["client_id=web", $"client_secret={TestServer.Secret}"];
        List<string> chain = [(await _server.Http.SignInAsync(client: "web", more: web[1])).RefreshToken];
        while (chain.Count < 3)
        {
            chain.Add((await _server.Http.TokenAsync(["grant_type=refresh_token", .. web, $"refresh_token={chain[^1]}"])).RefreshToken);
        }

        Assert.Equal(["false", "false", "true"], await ActiveAsync());
        (await _server.Http.FormAsync("/connect/revocation", [.. web, $"token={chain[0]}"])).Expect(200);
        Assert.Equal(["false", "false", "false"], await ActiveAsync());

        async Task<IEnumerable<string>> ActiveAsync() =>
            (await Steps.AtOnceAsync(3, i => Node(i).FormAsync("/connect/introspection", [.. web, $"token={chain[i]}"])))
            .Select(reply => reply["active"]);
    }

    private Endpoint Node(int turn, DpopKey? key = null)
    {
        var http = (turn % 2 == 0 ? _server : nodes.Second).Http;
        return key is null ? http : http.With("DPoP", key.Proof("POST", $"{_server.Address}/connect/token"));
    }

    public sealed class TwoNodes : IAsyncLifetime
    {
        internal TestServer Server { get; private set; } = null!;

        internal TestServer Second { get; private set; } = null!;

        public async ValueTask InitializeAsync()
        {
            Server = await TestServer.StartAsync(
                $"Tokens:RefreshReuseLeeway={Leeway}",
                "Clients:web:Grants=password,refresh_token",
                $"Clients:web:Secret={TestServer.Secret}");
            await Server.AddUserAsync();
            Second = await Server.AddNodeAsync();
        }

        public ValueTask DisposeAsync() => Server.DisposeAsync();
    }
}
