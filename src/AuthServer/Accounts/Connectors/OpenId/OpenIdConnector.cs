using System.Collections.Concurrent;
using System.Text.Json;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.AspNetCore.Authentication;
using Microsoft.EntityFrameworkCore;
using OpenIddict.Abstractions;
using OpenIddict.Client.AspNetCore;
using static OpenIddict.Client.OpenIddictClientEvents;

namespace AuthServer.Accounts.Connectors.OpenId;

/// <param name="State">Null when the state belongs to another browser, has expired or has been used.</param>
internal sealed record ProviderCallback(ExternalSignInState? State, Result<ExternalIdentity> Identity);

/// <summary>Sends a browser to an OpenID or OAuth provider, and turns the callback into an external identity.</summary>
internal sealed class OpenIdConnector(
    IServiceProvider services, Database database, RateLimits rateLimits, TimeProvider clock, CallbackReader reader)
{
    /// <summary>Nodes of release 1.1.0 look for the state under this name.</summary>
    private const string StateKey = "errand";

    private static readonly Problem Unknown = Problem.NotFound("There is no such provider.");

    private readonly ConcurrentDictionary<string, ProviderClient> _clients = new();

    /// <summary>Writes the redirect to the provider, unless there is a problem.</summary>
    /// <param name="promptLogin">Whether the provider should ask the user to sign in even if they have a session there.</param>
    public async Task<Problem?> ChallengeAsync(HttpContext http, string? providerId, ExternalSignInState state, bool promptLogin = false)
    {
        var client = await FindClientAsync(http, providerId);
        if (client.Problem is { } problem)
        {
            return problem;
        }

        if (!state.CanUse(client.Value.Provider))
        {
            return Unknown;
        }

        var json = JsonSerializer.Serialize(state with { LoginPromptedAt = promptLogin ? clock.GetUtcNow() : null });
        if (rateLimits.CountStored(RequestSource.Of(http), json) is { } limited)
        {
            return limited;
        }

        // Without a RedirectUri, OpenIddict would store this request's whole address in the state too.
        var properties = new AuthenticationProperties { RedirectUri = "/", Items = { [StateKey] = json } };
        if (state.LoginHint is not null && client.Value.Provider.OrganizationId is not null)
        {
            properties.Items[OpenIddictClientAspNetCoreConstants.Properties.LoginHint] = state.LoginHint;
        }

        try
        {
            await client.Value.ChallengeAsync(http, properties, promptLogin);
            return null;
        }
        catch (Exception failure) when (IsProviderFailure(failure))
        {
            return reader.Failed(client.Value.Provider, failure.GetBaseException().Message);
        }
    }

    public async Task<ProviderCallback> HandleCallbackAsync(HttpContext http, string? providerId)
    {
        var client = await FindClientAsync(http, providerId);
        if (client.Problem is { } problem)
        {
            return new(null, problem);
        }

        var provider = client.Value.Provider;
        try
        {
            var outcome = await client.Value.AuthenticateAsync(http);
            return StateIn(outcome) is { } state && state.CanUse(provider)
                ? new(state, reader.Read(provider, state.LoginPromptedAt, outcome!))
                : new(null, ExternalAccounts.Stale);
        }
        catch (Exception failure) when (IsProviderFailure(failure))
        {
            return new(null, reader.Failed(provider, failure.GetBaseException().Message));
        }
    }

    private static bool IsProviderFailure(Exception failure) =>
        failure is InvalidOperationException or JsonException or OpenIddictExceptions.ProtocolException
            or HttpRequestException or OperationCanceledException;

    /// <summary>
    /// OpenIddict opens the state before it checks the correlation cookie, and keeps it even if that check fails. So this compares the
    /// two again: someone who has only stolen the <c>state</c> parameter must not get what it holds.
    /// </summary>
    private static ExternalSignInState? StateIn(ProcessAuthenticationContext? outcome) =>
        outcome is { StateTokenPrincipal: { } state, RequestForgeryProtection: { Length: > 0 } fromCookie }
        && fromCookie == state.GetClaim(OpenIddictConstants.Claims.RequestForgeryProtection)
        && state.GetClaim(OpenIddictConstants.Claims.Private.HostProperties) is { } properties
            ? JsonSerializer.Deserialize<ExternalSignInState>(JsonElement.Parse(properties).GetProperty(StateKey).GetString()!)
            : null;

    /// <summary>A provider's client is kept until the provider changes. A disabled provider counts as unknown.</summary>
    private async Task<Result<ProviderClient>> FindClientAsync(HttpContext http, string? id)
    {
        if (rateLimits.CountAnonymous(RequestSource.Of(http)) is { } limited)
        {
            return limited;
        }

        if (!Names.IsId(id ?? "")
            || await database.ReadAsync(db => db.EnabledProviders().SingleOrDefaultAsync(row => row.Id == id)) is not { } provider)
        {
            return Unknown;
        }

        return _clients.AddOrUpdate(
            provider.Id,
            _ => new(provider, services),
            (_, kept) => kept.Provider.ConcurrencyStamp == provider.ConcurrencyStamp ? kept : new(provider, services));
    }
}
