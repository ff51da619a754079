using System.Text.Json;
using AuthServer.Mechanisms.Outbound;
using MailKit.Security;

namespace AuthServer.Mechanisms.Messaging;

/// <summary>Gets the token for the mail server (RFC 6749 section 4.4), and keeps it while it is good.</summary>
internal sealed class SmtpTokens(SmtpOAuthSettings settings, OutboundHttp http, MonotonicClock clock)
{
    private const int MaxAnswerBytes = 64 * 1024;
    private const int MaxCauseLength = 200;

    private static readonly JsonSerializerOptions Json =
        new(JsonSerializerOptions.Web) { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower };

    private volatile Token? _kept;

    public async Task<SaslMechanism> SignInAsync(CancellationToken cancellation)
    {
        var token = _kept is { } kept && kept.RenewAt > clock.GetUtcNow() ? kept : await FetchAsync(cancellation);
        _kept = token;
        return new SaslMechanismOAuth2(settings.Mailbox, token.Value);
    }

    /// <summary>Call this after a refusal. If the operator has granted a permission since, only a new token has it.</summary>
    public void Forget() => _kept = null;

    private async Task<Token> FetchAsync(CancellationToken cancellation)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, settings.TokenUrl)
        {
            Content = new FormUrlEncodedContent(
            [
                new("grant_type", "client_credentials"),
                new("client_id", settings.ClientId),
                new("client_secret", settings.ClientSecret),
                new("scope", settings.Scope),
            ]),
        };
        TimeSpan? retryAfter = null;
        try
        {
            using var response = await http.SendAsync(request, cancellation);
            retryAfter = response.RetryAfter(clock);
            await response.Content.LoadIntoBufferAsync(MaxAnswerBytes, cancellation);
            var answer = await response.Content.ReadFromJsonAsync<Answer>(Json, cancellation);
            return response.IsSuccessStatusCode && answer is { AccessToken: { Length: > 0 } value }
                ? new(value, clock.GetUtcNow().AddSeconds(0.8 * answer.ExpiresIn))
                : throw Failure($"It said: {(int)response.StatusCode} {answer?.ErrorDescription ?? answer?.Error}", retryAfter);
        }
        catch (Exception failure) when (failure is HttpRequestException or IOException or JsonException or OperationCanceledException)
        {
            var cause = failure switch
            {
                JsonException => "Its answer is not a token response",
                OperationCanceledException => "It did not answer in time",
                _ => failure.GetBaseException().Message,
            };
            throw Failure(cause, retryAfter);
        }
    }

    private DeliveryException Failure(string cause, TimeSpan? retryAfter) => new(
        $"{settings.TokenUrl} gave no token for the mail server. "
        + $"{Names.Printable(cause.ReplaceLineEndings(" "), MaxCauseLength).TrimEnd('.', ' ')}. Check Messaging:Smtp:OAuth.")
    { RetryAfter = retryAfter };

    private sealed record Token(string Value, DateTimeOffset RenewAt);

    private sealed record Answer(string? AccessToken, int ExpiresIn, string? Error, string? ErrorDescription);
}
