using System.Net.Http.Json;
using System.Text.Json;

namespace AuthServer.Guard.Issuers;

/// <summary>Guard's calls to one issuer. Whatever goes wrong with a call becomes an <see cref="IssuerException"/>.</summary>
internal sealed class IssuerConnection(IssuerAddress address) : IDisposable
{
    private static readonly TimeSpan RequestTimeout = TimeSpan.FromSeconds(5);

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    // A redirect could send the client secret to another host. Connections are renewed so that a change in DNS is noticed.
    private readonly HttpClient _http = new(new SocketsHttpHandler
    {
        AllowAutoRedirect = false,
        UseCookies = false,
        PooledConnectionLifetime = TimeSpan.FromMinutes(2),
    })
    {
        MaxResponseContentBufferSize = 8 * 1024 * 1024,
    };

    private volatile Discovery? _discovery;

    public IssuerAddress Address => address;

    public async Task<Discovery> DiscoverAsync(CancellationToken cancellation)
    {
        var discovery = await GetAsync<Discovery>(address.UrlOf(".well-known/openid-configuration"), cancellation);

        // RFC 8414 section 3.3: the document must name the issuer that it was fetched from.
        return _discovery = discovery.Issuer == address.Authority
            ? discovery
            : throw new IssuerException($"The issuer calls itself \"{discovery.Issuer}\". Authority must be that, letter for letter.");
    }

    /// <summary>An endpoint from the latest discovery document.</summary>
    public async Task<Uri> FindAsync(Func<Discovery, string?> endpoint, CancellationToken cancellation) =>
        address.Resolve(endpoint(_discovery ?? await DiscoverAsync(cancellation))
            ?? throw new IssuerException("Discovery does not name the endpoint for this."));

    public Task<T> GetAsync<T>(Uri uri, CancellationToken cancellation) =>
        SendAsync<T>(new HttpRequestMessage(HttpMethod.Get, uri), cancellation);

    /// <param name="longPoll">How long the issuer was asked to wait for news. It is added to the timeout.</param>
    public async Task<T> SendAsync<T>(HttpRequestMessage request, CancellationToken cancellation, TimeSpan longPoll = default)
    {
        var target = request.RequestUri?.GetLeftPart(UriPartial.Path);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        deadline.CancelAfter(RequestTimeout + longPoll);
        try
        {
            using var response = await _http.SendAsync(request, deadline.Token);
            return response.IsSuccessStatusCode
                ? await response.Content.ReadFromJsonAsync<T>(Json, deadline.Token)
                    ?? throw new JsonException("The answer is null.")
                : throw new IssuerException($"{target} answered {(int)response.StatusCode}.", response.StatusCode);
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            throw new IssuerException($"{target} did not answer in time.");
        }
        catch (Exception failure)
            when (failure is HttpRequestException or IOException or JsonException or InvalidOperationException)
        {
            throw new IssuerException($"{target} failed: {failure.GetBaseException().Message}");
        }
        finally
        {
            request.Dispose();
        }
    }

    public void Dispose() => _http.Dispose();
}

internal sealed record Discovery(string Issuer, string? JwksUri = null, string? TokenEndpoint = null, string? IntrospectionEndpoint = null);
