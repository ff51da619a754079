using System.Security.Claims;
using AuthServer.Guard.Dpop;
using AuthServer.Guard.Errors;
using AuthServer.Guard.Streams;
using Microsoft.AspNetCore.Authentication;

namespace AuthServer.Guard.Authentication;

/// <summary>
/// The authentication scheme, one instance for each request. Unlike the framework's base class it does not remember that
/// there was no token, because what counts as one depends on the endpoint, which routing may find later.
/// </summary>
/// <param name="watches">Null where no response is a stream.</param>
internal sealed class GuardHandler(ITokenValidator authority, DpopValidator proofs, TokenWatches? watches = null) : IAuthenticationHandler
{
    private HttpContext _context = null!;
    private AuthenticateResult? _result;
    private Problem _challenge = proofs.MissingToken;

    public Task InitializeAsync(AuthenticationScheme scheme, HttpContext context)
    {
        _context = context;
        return Task.CompletedTask;
    }

    public async Task<AuthenticateResult> AuthenticateAsync()
    {
        if (_result is not null)
        {
            return _result;
        }

        // RFC 6750 section 2.1. No cookie is read: it would invite forged requests.
        if (_context.Request.Headers.Authorization.Count > 1)
        {
            return _result = Refuse(TokenProblems.Invalid);
        }

        var watch = _context.Features.Get<EndpointWatch>();
        var presented = PresentedToken.In(_context.Request) ?? (watch?.TokenInQuery is { } inQuery ? new(inQuery) : null);

        // An open route must not wait for an issuer, nor show one a secret that was meant for the route itself.
        if (presented is not { } token || (watch is { NeedsToken: false } && !authority.CanCheckAtOnce(token.Text)))
        {
            return AuthenticateResult.NoResult();
        }

        var verdict = await authority.CheckAsync(token.Text, _context);
        if (verdict.Caller is not { } caller)
        {
            return _result = Refuse(verdict.Problem ?? TokenProblems.Invalid);
        }

        return _result = proofs.CheckBinding(_context, token, caller) is { } unproven ? Refuse(unproven) : Accept(caller, token.Text);
    }

    public async Task ChallengeAsync(AuthenticationProperties? properties)
    {
        await AuthenticateAsync();
        Refusal.Begin(_context, _challenge);
    }

    public Task ForbidAsync(AuthenticationProperties? properties)
    {
        Refusal.Begin(_context, _context.Features.Get<FailedRule>()?.Problem ?? TokenProblems.PolicyNotMet);
        return Task.CompletedTask;
    }

    private AuthenticateResult Accept(Caller caller, string token)
    {
        var identity = new CallerIdentity(caller, token);
        _context.Features.Set(caller);
        _context.Features.Set(identity);
        watches?.WatchRequest(_context, identity);
        // An application that challenges a good token wants another one.
        _challenge = TokenProblems.Invalid;

        var properties = new AuthenticationProperties { ExpiresUtc = caller.ExpiresAt };
        properties.StoreTokens([new AuthenticationToken { Name = "access_token", Value = token }]);
        return AuthenticateResult.Success(new(new ClaimsPrincipal(identity), properties, GuardDefaults.AuthenticationScheme));
    }

    private AuthenticateResult Refuse(Problem problem)
    {
        _challenge = problem;
        return AuthenticateResult.Fail(problem.Detail);
    }
}
