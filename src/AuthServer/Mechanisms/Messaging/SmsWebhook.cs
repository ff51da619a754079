using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using AuthServer.Mechanisms.Outbound;

namespace AuthServer.Mechanisms.Messaging;

/// <summary>Posts each SMS, signed, to the operator's own service, which passes it on to their SMS provider.</summary>
internal sealed class SmsWebhook(SmsSettings settings, OutboundHttp http, TimeProvider clock) : ISender
{
    public Medium Medium => Medium.Sms;

    public async Task SendAsync(Message message, CancellationToken cancellation)
    {
        var body = JsonSerializer.Serialize(new { to = message.To, text = message.Text });
        var timestamp = clock.GetUtcNow().ToUnixTimeSeconds().ToString(CultureInfo.InvariantCulture);
        var signature = HMACSHA256.HashData(settings.Secret, Encoding.UTF8.GetBytes($"{timestamp}.{body}"));

        using var request = new HttpRequestMessage(HttpMethod.Post, settings.Url)
        {
            Content = new StringContent(body, Encoding.UTF8, "application/json"),
            Headers =
            {
                { "X-Timestamp", timestamp },
                { "X-Signature", $"sha256={Convert.ToHexStringLower(signature)}" },
                { "Idempotency-Key", message.Id },
            },
        };
        using var response = await http.SendAsync(request, cancellation);
        if (!response.IsSuccessStatusCode)
        {
            var status = (int)response.StatusCode;
            throw new DeliveryException($"The SMS webhook answered with status {status}.")
            {
                IsAboutMessage = status is 400 or 422,
                RetryAfter = response.RetryAfter(clock),
            };
        }
    }
}
