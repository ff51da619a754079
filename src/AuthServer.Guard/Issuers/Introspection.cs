using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.IdentityModel.JsonWebTokens;

namespace AuthServer.Guard.Issuers;

/// <summary>Asks a trusted issuer about an opaque token (RFC 7662), and remembers the answer for a short time.</summary>
internal sealed partial class Introspection(GuardSettings settings, KnownIssuers issuers, TimeProvider clock, ILogger<Introspection> logger)
    : IDisposable
{
    private static readonly Problem Outage =
        Problem.Unavailable("The issuer of this token cannot be asked about it for the moment.");

    private readonly MonotonicClock _monotonic = new(clock);

    // Two caches, so that made-up tokens cannot evict valid ones.
    private readonly TokenCache<CachedResult> _accepted = new(settings.TokenCacheSize);
    private readonly TokenCache<CachedResult> _refused = new(settings.TokenCacheSize / 10);

    // Anyone can send a made-up token, and each one costs the issuer a call.
    private readonly SemaphoreSlim _calls = new(32);

    public async Task<AccessTokenResult> CheckAsync(string token, CancellationToken cancellation)
    {
        if (IssuerOf(token) is not { Introspection: { } options } issuer)
        {
            return TokenProblems.Invalid;
        }

        if ((FindCached(_accepted, token) ?? FindCached(_refused, token)) is { } known)
        {
            return known.Result;
        }

        var connection = issuers.Of(issuer.Address.Authority).Connection;
        if (await IntrospectAsync(connection, options.Client, token, cancellation) is not { } response)
        {
            return Outage;
        }

        var now = clock.GetUtcNow();
        var result = Validate(response, issuer, now);
        var until = now + options.CacheFor;
        if (result.Caller is { ExpiresAt.UtcTicks: 0 } withoutExpiry)
        {
            result = withoutExpiry with { ExpiresAt = until };
        }

        until = result.Caller?.ExpiresAt < until ? result.Caller.ExpiresAt : until;
        var keepFor = until - now;
        var cache = result.Caller is null ? _refused : _accepted;
        cache.Add(token, new CachedResult(result, _monotonic.GetUtcNow() + keepFor), keepFor);
        return result;
    }

    public void Dispose()
    {
        _accepted.Dispose();
        _refused.Dispose();
        _calls.Dispose();
    }

    private CachedResult? FindCached(TokenCache<CachedResult> cache, string token) =>
        cache.Find(token) is { } known && known.Until > _monotonic.GetUtcNow() ? known : null;

    private TrustedIssuer? IssuerOf(string token) => !OpaqueToken().IsMatch(token) ? null : settings.TrustedIssuers
        .Where(issuer => issuer.Introspection is { } options && token.StartsWith(options.TokenPrefix, StringComparison.Ordinal))
        .MaxBy(issuer => issuer.Introspection?.TokenPrefix.Length);

    private async Task<JsonWebToken?> IntrospectAsync(
        IssuerConnection connection, ClientCredentials client, string token, CancellationToken cancellation)
    {
        if (!await _calls.WaitAsync(TimeSpan.FromSeconds(2), cancellation))
        {
            return null;
        }

        try
        {
            var endpoint = await connection.FindAsync(discovery => discovery.IntrospectionEndpoint, cancellation);
            var request = client.Post(endpoint, new() { ["token"] = token, ["token_type_hint"] = "access_token" });
            var response = await connection.SendAsync<JsonElement>(request, cancellation);

            // RFC 7662 2.2 borrows the claim names of a JWT, so the answer reads as one.
            return new JsonWebToken("{}", response.GetRawText());
        }
        catch (Exception failure) when (failure is IssuerException or ArgumentException or JsonException)
        {
            LogFailure(connection.Address.Authority, failure is IssuerException ? failure.Message : "Its answer cannot be read.");
            return null;
        }
        finally
        {
            _calls.Release();
        }
    }

    private AccessTokenResult Validate(JsonWebToken response, TrustedIssuer issuer, DateTimeOffset now)
    {
        if (!(response.TryGetPayloadValue("active", out object? active) && active is true)
            || (response.Issuer is not "" && response.Issuer != issuer.Address.Authority))
        {
            return TokenProblems.Invalid;
        }

        // Issuers describe refresh tokens as active too, with another type or without this API's audience.
        string?[] accepted = ["access_token", AccessTokenReader.KeyThumbprintOf(response) is null ? "bearer" : "dpop"];
        if (response.TryGetPayloadValue("token_type", out string? type) && !accepted.Contains(type?.ToLowerInvariant()))
        {
            return TokenProblems.WrongType;
        }

        return AccessTokenReader.CheckClaims(response, issuer.Audience, now, settings.ClockSkew, needsExpiry: false)
            ?? issuer.Mapping.Apply(response);
    }

    // RFC 6750's b64token. Anything that starts like a JWT is excluded, because it could be a damaged token of another issuer.
    [GeneratedRegex(@"\A(?!eyJ)[A-Za-z0-9\-._~+/]{1,4096}={0,2}\z")]
    private static partial Regex OpaqueToken();

    [LoggerMessage(LogLevel.Warning, "Cannot introspect a token at {Issuer}. {Cause}")]
    private partial void LogFailure(string issuer, string cause);

    private sealed record CachedResult(AccessTokenResult Result, DateTimeOffset Until);
}
