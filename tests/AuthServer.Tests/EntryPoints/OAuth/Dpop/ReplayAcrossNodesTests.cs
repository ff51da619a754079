using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.EntryPoints.OAuth.Dpop;

public sealed class ReplayAcrossNodesTests
{
    [Fact]
    public async Task Captured_request_is_refused_on_another_node_and_ends_no_session()
    {
        await using var server = await App.BorrowServerAsync(Television.Settings);
        var node = await server.AddNodeAsync();
        var key = new DpopKey(server.Clock);
        var visit = await Visit.SignedInAsync(server);

        // The client's clock is ahead, so the date of its proofs does not give them away.
        var code = (await visit.GoAsync(App.Mail.Authorize())).Answer["code"];
        var (redeemed, redeemAgain) = await CaptureAsync(
            ahead: 30, "grant_type=authorization_code", "client_id=mail", $"code={code}", $"redirect_uri={App.Mail.Callback}",
            $"code_verifier={App.Verifier}");
        var (refreshed, refreshAgain) = await CaptureAsync(ahead: 30, Refresh("mail", redeemed));
        var (last, lastAgain) = await CaptureAsync(ahead: 30, Refresh("mail", refreshed));
        (await lastAgain()).Expect(400, "invalid_dpop_proof");

        var television = await Television.AskAsync(server);
        string[] poll = [Television.Grant, "client_id=tv", $"device_code={television.Codes["device_code"]}"];
        var (pending, pollAgain) = await CaptureAsync(ahead: 0, poll);
        pending.Expect(400, "authorization_pending");
        await television.AllowAsync(visit);
        server.Clock.Advance(TimeSpan.FromSeconds(11));
        var ofDevice = await server.Http.Proving(key).TokenAsync(poll);

        (await redeemAgain()).Expect(400, "invalid_dpop_proof");
        (await refreshAgain()).Expect(400, "invalid_dpop_proof");
        (await pollAgain()).Expect(400, "invalid_dpop_proof");
        (await server.Http.Proving(key).TokenAsync(Refresh("tv", ofDevice))).Expect(200);
        var alive = (await server.Http.Proving(key).TokenAsync(Refresh("mail", last))).Expect(200);

        // With a new proof, it is reuse by someone who holds the key.
        (await server.Http.Proving(key).TokenAsync(Refresh("mail", redeemed))).Expect(400, "token_revoked");
        (await server.Http.Proving(key).TokenAsync(Refresh("mail", alive))).Expect(400, "token_revoked");

        async Task<(Reply First, Func<Task<Reply>> Replay)> CaptureAsync(int ahead, params string[] fields)
        {
            var iat = server.Clock.GetUtcNow().ToUnixTimeSeconds() + ahead;
            var proof = key.Proof("POST", $"{server.Address}/connect/token", claims: new { iat });
            return (await server.Http.With("DPoP", proof).TokenAsync(fields), () => node.Http.With("DPoP", proof).TokenAsync(fields));
        }
    }

    [Fact]
    public async Task Proof_that_reaches_two_nodes_at_once_refreshes_once_and_ends_no_session()
    {
        await using var server = await TestServer.BorrowAsync();
        TestServer[] nodes = [server, await server.AddNodeAsync()];
        await server.AddUserAsync();
        var key = new DpopKey(server.Clock);
        foreach (var isOneSession in new[] { true, false })
        {
            var first = await server.Http.Proving(key).SignInAsync();
            Reply[] tokens = [first, isOneSession ? first : await server.Http.Proving(key).SignInAsync()];
            var proof = key.Proof("POST", $"{server.Address}/connect/token");

            var replies = await Steps.AtOnceAsync(2, turn => nodes[turn].Http.With("DPoP", proof).TokenAsync(Refresh("spa", tokens[turn])));

            Assert.Single(replies, reply => reply.Status != 200).Expect(400, "invalid_dpop_proof");
            (await server.Http.Proving(key).TokenAsync(Refresh("spa", replies.Single(reply => reply.Status == 200)))).Expect(200);
        }
    }

    private static string[] Refresh(string client, Reply tokens) =>
        ["grant_type=refresh_token", $"client_id={client}", $"refresh_token={tokens.RefreshToken}"];
}
