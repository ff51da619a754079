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
internal sealed record ProviderCallback(ExternalSignInState? State, Result<ExternalIdentity> Identity)
{
    /// <summary>Set in a test sign-in, which shows what arrived.</summary>
    public ProviderResponse? Response { get; init; }
}

/// <param name="Fault">Why the response gives no identity, if it gives none.</param>
internal sealed record ProviderResponse(IdentityProvider Provider, ProcessAuthenticationContext Outcome, string? Fault);

/// <summary>Sends a browser to an OpenID or OAuth provider, and turns the callback into an external identity.</summary>
internal sealed class OpenIdConnector(
    ProviderClients clients, Database database, RateLimits rateLimits, TimeProvider clock, CallbackReader reader)
{
    /// <summary>Nodes of release 1.1.0 look for the state under this name.</summary>
    private const string StateKey = "errand";

    private static readonly Problem Unknown = Problem.NotFound("There is no such provider.");

    /// <summary>Writes the redirect to the provider, unless there is a problem.</summary>
    /// <param name="promptLogin">Whether the provider should ask the user to sign in even if they have a session there.</param>
    public async Task<Problem?> ChallengeAsync(HttpContext http, string? providerId, ExternalSignInState state, bool promptLogin = false)
    {
        var found = await FindAsync(http, providerId);
        if (found.Problem is { } problem)
        {
            return problem;
        }

        var provider = found.Value;
        if (!state.CanUse(provider) || (state.Test is null && !await IsInServiceAsync(provider)))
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
        if (state.LoginHint is not null && provider.OrganizationId is not null)
        {
            properties.Items[OpenIddictClientAspNetCoreConstants.Properties.LoginHint] = state.LoginHint;
        }

        try
        {
            using var client = clients.Take(provider);
            await client.ChallengeAsync(http, properties, promptLogin);
            return null;
        }
        catch (Exception failure) when (IsProviderFailure(failure))
        {
            return reader.Failed(provider, failure.GetBaseException().Message);
        }
    }

    public async Task<ProviderCallback> HandleCallbackAsync(HttpContext http, string? providerId)
    {
        var found = await FindAsync(http, providerId);
        if (found.Problem is { } problem)
        {
            return new(null, problem);
        }

        var provider = found.Value;
        try
        {
            using var client = clients.Take(provider);
            var outcome = await client.AuthenticateAsync(http);
            var state = StateIn(outcome);
            if (state?.Test is not null)
            {
                var response = new ProviderResponse(provider, outcome!, reader.FindFault(provider, state.LoginPromptedAt, outcome!));
                return new(state, reader.Read(provider, state.LoginPromptedAt, outcome!)) { Response = response };
            }

            if (!provider.Enabled)
            {
                return new(null, Unknown);
            }

            return state is not null && state.CanUse(provider)
                ? new(state, reader.Read(provider, state.LoginPromptedAt, outcome!))
                : new(null, ExternalAccounts.Stale);
        }
        catch (Exception failure) when (IsProviderFailure(failure))
        {
            return new(null, provider.Enabled ? reader.Failed(provider, failure.GetBaseException().Message) : Unknown);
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

    /// <summary>Without a verified domain nobody can sign in, and the redirect would only lend our name to a stranger's site.</summary>
    private async Task<bool> IsInServiceAsync(IdentityProvider provider) =>
        provider.Enabled && (provider.OrganizationId is not { } owner || await database.ReadAsync(db => db.HasVerifiedDomainAsync(owner)));

    /// <summary>A disabled provider of the server counts as unknown. An organization's can still be tested.</summary>
    private async Task<Result<IdentityProvider>> FindAsync(HttpContext http, string? id)
    {
        if (rateLimits.CountAnonymous(RequestSource.Of(http)) is { } limited)
        {
            return limited;
        }

        var provider = Names.IsId(id ?? "")
            ? await database.ReadAsync(db =>
                db.Providers.SingleOrDefaultAsync(row => row.Id == id && (row.Enabled || row.OrganizationId != null)))
            : null;
        return provider is null ? Unknown : provider;
    }
}
