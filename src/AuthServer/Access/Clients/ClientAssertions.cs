using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace AuthServer.Access.Clients;

/// <summary>
/// Authenticates a client by a JWT (RFC 7523 section 3) that it signed itself or got from its platform. OpenIddict's own check accepts a
/// replay, and refuses the <c>typ</c> that most libraries send.
/// </summary>
internal sealed partial class ClientAssertions(
    Database database, ClientCache clients, ClientDocuments documents, RemoteKeys remoteKeys, Issuer issuer, WriteLimits limits,
    TimeProvider clock, ILogger<ClientAssertions> logger)
{
    /// <summary>Limits how long a used assertion must be remembered. Some libraries issue assertions that last an hour.</summary>
    public static readonly TimeSpan MaxLifetime = TimeSpan.FromHours(1);

    private const int MaxLoggedLength = 512;

    private static readonly TimeSpan Skew = TimeSpan.FromMinutes(1);
    private static readonly string[] Types = ["", "jwt", "jose", "client-authentication+jwt"];
    private static readonly string[] EndpointPaths = ["/connect/token", "/connect/par"];
    private static readonly JsonWebTokenHandler Handler = new() { MapInboundClaims = false };

    // An unknown client and a wrong key get the same error, so that it does not reveal which clients exist.
    private static readonly Problem NotOfClient =
        Invalid("The assertion's iss, sub and signature are not those of this client, or of its workload.");

    /// <summary>
    /// The endpoint URLs in both forms: with the issuer as configured, and with the host in ASCII as discovery publishes it.
    /// </summary>
    private string[] Endpoints => field ??=
    [
        .. EndpointPaths.Select(issuer.AddressOf)
            .SelectMany(address => new[] { address, new UriBuilder(address) { Host = issuer.Uri.IdnHost }.Uri.AbsoluteUri }),
    ];

    /// <summary>The <c>client_id</c> that the assertion proves.</summary>
    /// <param name="clientId">The one that the request names, if any.</param>
    public async Task<Result<string>> CheckAsync(string assertion, string? clientId, RequestSource source)
    {
        if (AccessTokenReader.Parse(assertion) is not { } jwt)
        {
            return Invalid("The client_assertion is not a signed JWT.");
        }

        var proved = CheckClaims(jwt) ?? await ProveAsync(jwt, clientId, source);
        if (proved.Problem is { Status: 401 } refused)
        {
            // The response does not say which subject was expected, and an operator can seldom inspect a platform's token. So it is logged.
            LogRefused(
                Loggable(clientId), Loggable(jwt.Issuer), Loggable(jwt.Subject), Loggable(string.Join(' ', jwt.Audiences)), refused.Detail);
        }

        return proved;
    }

    private static Problem Invalid(string detail) => new(401, "invalid_client", detail);

    private static string Loggable(string? text) => Names.Printable(text ?? "", MaxLoggedLength);

    private static bool IsFor(JsonWebToken jwt, Client client) => client.UsesAssertions
        && jwt.Issuer == (client.WorkloadIssuer ?? client.ProtocolId) && jwt.Subject == (client.WorkloadSubject ?? client.ProtocolId);

    private static async Task<bool> IsSignedAsync(JsonWebToken jwt, JsonWebKey[] keys)
    {
#pragma warning disable CA5404 // CheckClaims and IsFor see to these, on the application's clock and with a precise answer.
        var result = await Handler.ValidateTokenAsync(jwt, new TokenValidationParameters
        {
            IssuerSigningKeys = keys.Where(key => key.Alg is null || key.Alg == jwt.Alg),
            ValidAlgorithms = PublicKeys.Algorithms,
            ValidateIssuer = false,
            ValidateAudience = false,
            ValidateLifetime = false,
        });
#pragma warning restore CA5404
        return result.IsValid;
    }

    private async Task<Result<string>> ProveAsync(JsonWebToken jwt, string? clientId, RequestSource source)
    {
        await documents.FollowKeysAsync(clientId ?? jwt.Issuer, source);
        if (Find(jwt, clientId) is not { } client)
        {
            return NotOfClient;
        }

        if ((await CheckSignatureAsync(jwt, client) ?? CheckAudience(jwt, client.Row)) is { } problem)
        {
            return problem;
        }

        // A platform gives a workload one token to use until it expires, so that token cannot be single-use.
        var replayed = client.Row.WorkloadIssuer is null ? await SpendAsync(jwt, client) : null;
        return replayed is null ? client.Row.ProtocolId : replayed;
    }

    private bool IsIssuer(string? audience) => audience?.TrimEnd('/') == issuer.Value.TrimEnd('/');

    /// <summary>
    /// A malicious server can publish our token endpoint as its own, and replay here the assertions that clients send to it. So the
    /// audience must be the issuer, unless the client is allowed otherwise.
    /// </summary>
    private Problem? CheckAudience(JsonWebToken jwt, Client client) => client.AllowEndpointAudience || jwt.Audiences.All(IsIssuer)
        ? null
        : Invalid($"The assertion's only aud must be the issuer, {issuer.Value}, unless the client has AllowEndpointAudience.");

    private Problem? CheckClaims(JsonWebToken jwt)
    {
        var now = clock.GetUtcNow().UtcDateTime;
        var type = jwt.Typ.Replace("application/", "", StringComparison.OrdinalIgnoreCase);
        return jwt switch
        {
            _ when !Types.Contains(type, StringComparer.OrdinalIgnoreCase) || jwt.TryGetHeaderValue<object>("crit", out _) =>
                Invalid("An assertion's typ is JWT or client-authentication+jwt, or is left out, and it has no crit."),
            _ when !PublicKeys.Algorithms.Contains(jwt.Alg) =>
                Invalid($"Sign the assertion with {string.Join(", ", PublicKeys.Algorithms)}."),
            // Any other audience could replay the assertion here.
            _ when !jwt.Audiences.Any() || !jwt.Audiences.All(audience => IsIssuer(audience) || Endpoints.Contains(audience)) =>
                Invalid($"The assertion's only aud must be the issuer, {issuer.Value}"),
            _ when jwt.ValidTo <= now => Invalid("The assertion has expired, or has no exp."),
            _ when jwt.ValidFrom > now + Skew || jwt.IssuedAt > now + Skew => Invalid("The assertion is not valid yet. Check the clock."),
            _ => null,
        };
    }

    private CachedClient? Find(JsonWebToken jwt, string? clientId)
    {
        if (ClientCache.FindIn(clients.All, clientId ?? jwt.Issuer) is { } named)
        {
            return IsFor(jwt, named.Row) ? named : null;
        }

        // RFC 7521 section 4.2 lets a request leave out client_id. It is still needed if several clients share one workload.
        return clientId is null && clients.All.Values.Where(client => IsFor(jwt, client.Row)).ToList() is [var only] ? only : null;
    }

    private async Task<Problem?> CheckSignatureAsync(JsonWebToken jwt, CachedClient client)
    {
        if (client.Row.Jwks is not null)
        {
            return await IsSignedAsync(jwt, client.Keys) ? null : NotOfClient;
        }

        if (await IsSignedAsync(jwt, await remoteKeys.OfAsync(client.Row, keyIsMissing: false)))
        {
            return null;
        }

        var latest = await remoteKeys.OfAsync(client.Row, keyIsMissing: true);
        if (latest is [])
        {
            return Invalid("No usable key of this client could be fetched. The server's log says more.");
        }

        return await IsSignedAsync(jwt, latest) ? null : NotOfClient;
    }

    private async Task<Problem?> SpendAsync(JsonWebToken jwt, CachedClient client)
    {
        if (string.IsNullOrEmpty(jwt.Id))
        {
            return Invalid("The assertion needs a jti.");
        }

        var expiresAt = new DateTimeOffset(jwt.ValidTo.Ticks, TimeSpan.Zero);
        if (expiresAt > clock.GetUtcNow() + MaxLifetime + Skew)
        {
            return Invalid("The assertion may last an hour at most.");
        }

        var nonce = NameBasedIds.Of($"assertion {client.Id} {jwt.Id}");
        var spent = await database.WriteOrRollBackAsync<bool>(async tx =>
        {
            if (!await tx.SpendAsync(nonce, expiresAt))
            {
                return Invalid("This assertion was used before. Sign a new one for each request.");
            }

            // Count it only after the replay check, so that someone who has seen one assertion cannot use up the client's rate limit.
            return limits.CountForClient(LimitedWrite.Assertions, client.Id) is { } limited ? limited : true;
        });
        return spent.Problem;
    }

    [LoggerMessage(
        LogLevel.Information,
        "A client assertion was refused. It came with client_id '{ClientId}', and claims iss '{Issuer}', sub '{Subject}' and "
        + "aud '{Audience}'. {Reason}")]
    private partial void LogRefused(string clientId, string issuer, string subject, string audience, string reason);
}
