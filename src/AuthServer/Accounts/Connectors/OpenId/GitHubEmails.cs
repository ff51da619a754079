using System.Text.Json;
using AuthServer.Mechanisms.Outbound;
using OpenIddict.Abstractions;
using OpenIddict.Client;
using static OpenIddict.Client.OpenIddictClientEvents;

namespace AuthServer.Accounts.Connectors.OpenId;

/// <summary>
/// GitHub's profile has an address only if its user has made one public, and does not say whether that is verified. This adds the
/// primary address to the profile's claims, if it is verified.
/// </summary>
internal sealed partial class GitHubEmails(IHttpClientFactory clients, ILogger<GitHubEmails> logger)
    : IOpenIddictClientHandler<ProcessAuthenticationContext>
{
    public const string Scope = "user:email";

    public static OpenIddictClientHandlerDescriptor Descriptor { get; } = OpenIddictClientHandlerDescriptor
        .CreateBuilder<ProcessAuthenticationContext>()
        .UseSingletonHandler<GitHubEmails>()
        .SetOrder(OpenIddictClientHandlers.SendUserInfoRequest.Descriptor.Order + 1)
        .Build();

    public async ValueTask HandleAsync(ProcessAuthenticationContext context)
    {
        if (context.UserInfoTokenPrincipal is not { } profile)
        {
            return;
        }

        using var http = clients.CreateClient();
        (http.Timeout, http.MaxResponseContentBufferSize) = (OutboundHttp.Timeout, ProviderClient.MaxAnswerBytes);
        using var request = new HttpRequestMessage(HttpMethod.Get, $"{context.UserInfoEndpoint}/emails?per_page=100")
        {
            Headers =
            {
                Accept = { new("application/vnd.github+json") },
                Authorization = new("Bearer", context.BackchannelAccessToken),
                UserAgent = { new(nameof(AuthServer), productVersion: null) },
            },
        };
        try
        {
            using var response = await http.SendAsync(request, context.CancellationToken);
            var emails = await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<Address?[]>(context.CancellationToken);
            if (emails?.FirstOrDefault(one => one is { Primary: true, Verified: true })?.Email is { } email)
            {
                profile.SetClaim(OpenIddictConstants.Claims.Email, email).SetClaim(OpenIddictConstants.Claims.EmailVerified, true);
            }
        }
        catch (Exception failure) when (failure is HttpRequestException or JsonException or OperationCanceledException)
        {
            // An address is no condition of a sign-in, and the operator may have chosen scopes that give none.
            LogUnread(context.Registration.RegistrationId, failure.Message);
        }
    }

    [LoggerMessage(
        LogLevel.Warning,
        "The provider {Provider} did not list the user's e-mail addresses, so the sign-in goes on without a verified one. An OAuth app "
        + "needs the scope user:email, and a GitHub App the permission to read e-mail addresses. {Cause}")]
    private partial void LogUnread(string? provider, string cause);

    private sealed record Address(string? Email, bool Primary, bool Verified);
}
