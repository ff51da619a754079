using System.Diagnostics.Metrics;
using AuthServer.Accounts.Users;
using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Audit;
using AuthServer.Storage;
using Microsoft.AspNetCore.Authentication;
using Microsoft.EntityFrameworkCore;
using OpenIddict.Abstractions;
using OpenIddict.Server.AspNetCore;
using static OpenIddict.Abstractions.OpenIddictConstants;

namespace AuthServer.EntryPoints.OAuth;

/// <summary>Records that a user who has signed in is refused a token, in the audit log and as a metric.</summary>
internal sealed class TokenRefusals(Database database, AccessTokens tokens, RepeatedEvents events, IMeterFactory meters)
{
    private readonly Counter<long> _refused = meters.Create("AuthServer").CreateCounter<long>("authserver.token_refusals");

    /// <summary>For the grants that follow a sign-in. <see cref="SignInLog"/> records those that are one.</summary>
    public async Task RecordAsync(OAuthRequest request, Problem problem)
    {
        var grantType = request.Parameters.GrantType;
        var user = IsRoutine(request, problem) || await FindUserIdAsync(request) is not { } id ? null : await database.FindUserAsync(id);

        // RFC 8693 has one error code for whatever is wrong with the subject token.
        var cause = grantType == GrantTypes.TokenExchange && user is not null ? request.Client.CheckRoles(user) ?? problem : problem;
        _refused.Add(1, new("grant", grantType), new("reason", cause.Code));
        if (user is not null)
        {
            var refusal = AuditEvent.Of("token.refused", user, $"{grantType}: {cause.Detail}") with
            {
                ClientId = request.Client.Id,
                Reason = cause.Code,
            };
            await database.WriteAsync(tx => events.AuditAsync(tx, request.Source, refusal));
        }
    }

    /// <summary>These say nothing new about the user: the end of a session and a user's own "Deny" are recorded when they happen.</summary>
    private static bool IsRoutine(OAuthRequest request, Problem problem) =>
        problem is { Status: 429 or >= 500 } or { Code: Errors.SlowDown or Errors.AccessDenied }
        || (request.RefreshToken is not null && problem.Code is "token_expired" or "token_revoked");

    private async Task<Guid?> FindUserIdAsync(OAuthRequest request)
    {
        if (request.DeviceRequest?.BrowserSessionId is { } browser)
        {
            return await database.ReadAsync(db =>
                db.Sessions.Where(session => session.Id == browser).Select(session => (Guid?)session.UserId).SingleOrDefaultAsync());
        }

        var subject = request.Parameters.GrantType switch
        {
            GrantTypes.AuthorizationCode => (await request.Http.AuthenticateAsync(OpenIddictServerAspNetCoreDefaults.AuthenticationScheme))
                .Principal?.GetClaim(Claims.Subject),
            GrantTypes.TokenExchange => (await tokens.CheckAsync(request.Parameters.SubjectToken!, audience: null)).Caller?.Subject,
            _ => null,
        };
        return Guid.TryParse(subject, out var id) ? id : request.RefreshToken?.Session.UserId;
    }
}
