using System.Collections.Concurrent;
using System.Text.Json;
using AuthServer.Access.Sessions;
using AuthServer.Accounts.Credentials;
using AuthServer.Accounts.External.Providers;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using Microsoft.AspNetCore.Authentication;
using OpenIddict.Abstractions;
using static OpenIddict.Client.OpenIddictClientEvents;

namespace AuthServer.EntryPoints.Pages.Providers;

/// <summary>Why a browser has gone to a provider. It waits in the state.</summary>
internal sealed record ExternalSignInState(string? ReturnUrl, bool NeedsSecondFactor = false)
{
    /// <summary>The sign-in whose user is linking the provider.</summary>
    public BrowserSignIn? LinkFor { get; init; }

    public string? Invitation { get; init; }

    /// <summary>When the provider was asked for a new sign-in, if it was.</summary>
    public DateTimeOffset? AskedAnewAt { get; init; }
}

/// <param name="ExternalSignInState">Null when the state is not this browser's, or is spent.</param>
internal sealed record ProviderCallback(ExternalSignInState? ExternalSignInState, Result<Vouched> Answer);

/// <summary>Sends a browser to a provider, and receives it back.</summary>
internal sealed class ExternalSignIn(
    IServiceProvider services, ProviderLinks links, RateLimits rateLimits, TimeProvider clock, CallbackReader reader)
{
    private const string ErrandKey = "errand";

    private static readonly Problem Unknown = Problem.NotFound("There is no such provider.");

    private readonly ConcurrentDictionary<string, ProviderClient> _clients = new();

    /// <summary>Writes the redirect, unless there is a problem.</summary>
    /// <param name="anew">Whether the provider should ask the user to sign in even if they have a session there.</param>
    public async Task<Problem?> LeaveAsync(HttpContext http, string? providerId, ExternalSignInState errand, bool anew = false)
    {
        var found = await FindAsync(http, providerId);
        if (found.Problem is { } problem)
        {
            return problem;
        }

        var state = JsonSerializer.Serialize(errand with { AskedAnewAt = anew ? clock.GetUtcNow() : null });
        if (rateLimits.CountStored(RequestSource.Of(http), state) is { } limited)
        {
            return limited;
        }

        // Without a RedirectUri, OpenIddict would store this request's whole address in the state too.
        var properties = new AuthenticationProperties { RedirectUri = "/", Items = { [ErrandKey] = state } };
        try
        {
            await found.Value.ChallengeAsync(http, properties, anew);
            return null;
        }
        catch (Exception failure) when (IsOfProvider(failure))
        {
            return reader.Failed(found.Value.Provider, CauseOf(failure));
        }
    }

    public async Task<ProviderCallback> ArriveAsync(HttpContext http, string? providerId)
    {
        var found = await FindAsync(http, providerId);
        if (found.Problem is { } problem)
        {
            return new(null, problem);
        }

        var provider = found.Value.Provider;
        try
        {
            var outcome = await found.Value.ReceiveAsync(http);
            return ErrandIn(outcome) is { } errand
                ? new(errand, reader.Read(provider, errand.AskedAnewAt, outcome!))
                : new(null, ProviderAccounts.Stale);
        }
        catch (Exception failure) when (IsOfProvider(failure))
        {
            return new(null, reader.Failed(provider, CauseOf(failure)));
        }
    }

    private static bool IsOfProvider(Exception failure) =>
        failure is InvalidOperationException or JsonException or OpenIddictExceptions.ProtocolException
            or HttpRequestException or OperationCanceledException;

    private static string CauseOf(Exception failure) => failure.GetBaseException().Message;

    /// <summary>
    /// OpenIddict opens the state before it looks for the cookie, and a stranger who has the state must not get the errand.
    /// </summary>
    private static ExternalSignInState? ErrandIn(ProcessAuthenticationContext? outcome) =>
        outcome is { StateTokenPrincipal: { } state, RequestForgeryProtection: { Length: > 0 } fromCookie }
        && fromCookie == state.GetClaim(OpenIddictConstants.Claims.RequestForgeryProtection)
        && state.GetClaim(OpenIddictConstants.Claims.Private.HostProperties) is { } properties
            ? JsonSerializer.Deserialize<ExternalSignInState>(JsonElement.Parse(properties).GetProperty(ErrandKey).GetString()!)
            : null;

    private async Task<Result<ProviderClient>> FindAsync(HttpContext http, string? id)
    {
        if (rateLimits.CountAnonymous(RequestSource.Of(http)) is { } limited)
        {
            return limited;
        }

        return await links.FindProviderAsync(id) is not { } provider ? Unknown : _clients.AddOrUpdate(
            provider.Id,
            _ => new(provider, services),
            (_, kept) => kept.Provider.ConcurrencyStamp == provider.ConcurrencyStamp ? kept : new(provider, services));
    }
}
