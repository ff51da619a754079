using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Authorization.Policy;

namespace AuthServer.Guard;

/// <summary>
/// Makes Guard's scheme answer when a policy fails because of the token. The framework would ask the default scheme, and a cookie
/// scheme would redirect the caller to a sign-in page.
/// </summary>
internal sealed class GuardResultHandler : IAuthorizationMiddlewareResultHandler
{
    private const string Scheme = GuardDefaults.AuthenticationScheme;

    private readonly AuthorizationMiddlewareResultHandler _standard = new();

    public async Task HandleAsync(
        RequestDelegate next, HttpContext context, AuthorizationPolicy policy, PolicyAuthorizationResult authorizeResult)
    {
        var request = context.Features.Get<GuardFeature>();
        var usesDefaultScheme = policy.AuthenticationSchemes.Count == 0;

        // With no endpoint, only the fallback policy was evaluated. Routing may still pick an endpoint that has policies of its own.
        request?.NeedsAuthorization &= request.Current is null;

        // Authentication may have run before routing. It could not know then that a token was needed, or that the query may hold one.
        if (authorizeResult.Challenged && usesDefaultScheme && await IsGuardDefaultAsync(context))
        {
            request?.NeedsToken = true;
            if (await context.AuthenticateAsync(Scheme) is { Succeeded: true } late)
            {
                context.User = late.Principal;
                var evaluator = context.RequestServices.GetRequiredService<IPolicyEvaluator>();
                authorizeResult = await evaluator.AuthorizeAsync(policy, late, context, context);
            }
        }

        if (!authorizeResult.Succeeded && (request?.FailedRule is not null || (usesDefaultScheme && context.User.FindCaller() is not null)))
        {
            await (context.FindCaller() is null ? context.ChallengeAsync(Scheme) : context.ForbidAsync(Scheme));
        }
        else
        {
            await _standard.HandleAsync(next, context, policy, authorizeResult);
        }
    }

    private static async Task<bool> IsGuardDefaultAsync(HttpContext context) =>
        await context.RequestServices.GetRequiredService<IAuthenticationSchemeProvider>().GetDefaultAuthenticateSchemeAsync()
            is { Name: Scheme };
}
