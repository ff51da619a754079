using System.Net;
using System.Net.Http.Headers;
using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.WebUtilities;
using static OpenIddict.Abstractions.OpenIddictConstants;

namespace AuthServer.Accounts.Connectors.OpenId;

/// <summary>
/// Sends our client secret by the method that the provider accepts. Discovery lists the methods of the whole provider, but a client is
/// often registered for only one of them. So if the provider refuses the client, this tries the other method, unless one is configured.
/// </summary>
internal sealed class ClientAuthenticator(IdentityProvider provider, string secret)
{
    private volatile Method _accepted;

    private enum Method
    {
        Unknown,
        Post,
        Basic,

        /// <summary>Without the form encoding of RFC 6749 section 2.3.1, which many providers do not undo.</summary>
        UnencodedBasic,
    }

    /// <summary>The framework replaces handlers every few minutes, so the accepted method is remembered outside them.</summary>
    public DelegatingHandler CreateHandler() => new Handler(this);

    private static string Encode(string text) => Uri.EscapeDataString(text).Replace("%20", "+", StringComparison.Ordinal);

    /// <summary>Only such a refusal is worth another try: it has not spent the code, and any other error would be repeated.</summary>
    private static async Task<bool> RefusesClientAsync(HttpResponseMessage response, CancellationToken cancellation)
    {
        if (response.StatusCode is not (HttpStatusCode.BadRequest or HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden))
        {
            return false;
        }

        await response.Content.LoadIntoBufferAsync(ProviderClient.MaxAnswerBytes, cancellation);
        return ErrorIn(await response.Content.ReadAsByteArrayAsync(cancellation)) switch
        {
            Errors.InvalidClient or Errors.UnauthorizedClient or Errors.InvalidRequest => true,
            Errors.InvalidGrant => false,
            _ => response.StatusCode == HttpStatusCode.Unauthorized,
        };
    }

    private static string? ErrorIn(byte[] body)
    {
        try
        {
            return JsonSerializer.Deserialize<ErrorResponse>(body, JsonSerializerOptions.Web)?.Error;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request, Func<Task<HttpResponseMessage>> send, CancellationToken cancellation)
    {
        if (request.Content is not FormUrlEncodedContent content)
        {
            return await send();
        }

        var form = QueryHelpers.ParseQuery(await content.ReadAsStringAsync(cancellation))
            .SelectMany(field => field.Value, (field, value) => KeyValuePair.Create(field.Key, value))
            .ToList();
        var chosen = request.Headers.Authorization switch
        {
            { Scheme: Schemes.Basic } => Method.Basic,
            null when form.Exists(field => field.Key == Parameters.ClientSecret) => Method.Post,
            _ => Method.Unknown,
        };

        // Discovery may list no method with a secret at all. A request with a bearer token is for the profile.
        if (chosen == Method.Unknown && (provider.ClientAuthentication is null || request.Headers.Authorization is not null))
        {
            return await send();
        }

        var methods = MethodsToTry(chosen);
        HttpResponseMessage? firstRefusal = null;
        foreach (var (index, method) in methods.Index())
        {
            // OpenIddict knows what some providers need beyond the standard, so its own request goes out untouched.
            if (index > 0 || method != chosen)
            {
                Authenticate(request, form, method);
            }

            var response = await send();
            if (!await RefusesClientAsync(response, cancellation))
            {
                _accepted = (int)response.StatusCode < 500 ? method : _accepted;
                firstRefusal?.Dispose();
                return response;
            }

            if (firstRefusal is null)
            {
                firstRefusal = response;
            }
            else
            {
                response.Dispose();
            }
        }

        return firstRefusal!;
    }

    /// <param name="chosen">What OpenIddict has made of the discovery document.</param>
    private Method[] MethodsToTry(Method chosen)
    {
        Method[] basic = Encode(provider.ClientId + secret) == provider.ClientId + secret
            ? [Method.Basic]
            : [Method.Basic, Method.UnencodedBasic];
        Method[] allowed = provider.ClientAuthentication switch
        {
            ClientAuthentication.Basic => basic,
            ClientAuthentication.Post => [Method.Post],
            _ => chosen == Method.Post ? [Method.Post, .. basic] : [.. basic, Method.Post],
        };
        return [.. allowed.OrderByDescending(method => method == _accepted)];
    }

    private void Authenticate(HttpRequestMessage request, List<KeyValuePair<string, string?>> form, Method method)
    {
        var fields = form.FindAll(field => field.Key is not (Parameters.ClientId or Parameters.ClientSecret));
        if (method == Method.Post)
        {
            fields.AddRange([new(Parameters.ClientId, provider.ClientId), new(Parameters.ClientSecret, secret)]);
        }

        var credentials = method == Method.Basic ? $"{Encode(provider.ClientId)}:{Encode(secret)}" : $"{provider.ClientId}:{secret}";
        request.Content = new FormUrlEncodedContent(fields);
        request.Headers.Authorization = method == Method.Post
            ? null
            : new AuthenticationHeaderValue(Schemes.Basic, Convert.ToBase64String(Encoding.UTF8.GetBytes(credentials)));
    }

    private sealed record ErrorResponse(string? Error);

    private sealed class Handler(ClientAuthenticator authenticator) : DelegatingHandler
    {
        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) =>
            authenticator.SendAsync(request, () => base.SendAsync(request, cancellationToken), cancellationToken);
    }
}
