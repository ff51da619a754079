using System.Net;
using System.Net.Http.Headers;
using AuthServer.Guard.Issuers;

namespace AuthServer.Guard.Revocations;

internal sealed record FeedPage(long Cursor, bool More, Revocation[] Revocations);

/// <summary>Reads pages of the revocation feed, and gets and renews the access token for it.</summary>
internal sealed class FeedClient(IssuerConnection connection, ClientCredentials client)
{
    private AuthenticationHeaderValue? _authorization;

    public async Task<FeedPage> ReadAsync(long cursor, int waitSeconds, CancellationToken cancellation)
    {
        if (_authorization is not null)
        {
            try
            {
                return await PollAsync(cursor, waitSeconds, cancellation);
            }
            catch (IssuerException refusal) when (refusal.IsRefusal)
            {
                // Any 4xx gets a new token, because a rate limiter may answer 429 where the issuer would have said 401.
                _authorization = null;
            }
        }

        _authorization = await RequestTokenAsync(cancellation);
        return await PollAsync(cursor, waitSeconds, cancellation);
    }

    private Task<FeedPage> PollAsync(long cursor, int waitSeconds, CancellationToken cancellation)
    {
        var address =
            connection.Address.UrlOf(FormattableString.Invariant($"connect/revocations?after={cursor}&wait={waitSeconds}"));
        var request = new HttpRequestMessage(HttpMethod.Get, address) { Headers = { Authorization = _authorization } };
        return connection.SendAsync<FeedPage>(request, cancellation, TimeSpan.FromSeconds(waitSeconds));
    }

    private async Task<AuthenticationHeaderValue> RequestTokenAsync(CancellationToken cancellation)
    {
        var endpoint = await connection.FindAsync(discovery => discovery.TokenEndpoint, cancellation);
        try
        {
            var request = client.Post(endpoint, new() { ["grant_type"] = "client_credentials", ["scope"] = "revocations" });
            var response = await connection.SendAsync<TokenResponse>(request, cancellation);
            return AuthenticationHeaderValue.TryParse($"Bearer {response.AccessToken}", out var header)
                ? header
                : throw new IssuerException("The issuer's token cannot be sent in a header.");
        }
        catch (IssuerException refusal) when (refusal.Status is HttpStatusCode.BadRequest or HttpStatusCode.Unauthorized)
        {
            throw new IssuerException(
                $"{refusal.Message} Check Guard:ClientId and Guard:ClientSecret, and that this client has the grant "
                + "client_credentials and the scope revocations.",
                refusal.Status);
        }
    }

    private sealed record TokenResponse(string AccessToken);
}
