using Microsoft.AspNetCore.Authorization;
using Microsoft.Extensions.Options;

namespace AuthServer.Guard;

/// <summary>Runs the framework's authorization middleware, which enforces <c>[Authorize]</c> and the application's policies.</summary>
internal static class FrameworkMiddleware
{
    private static readonly Endpoint Placeholder = new(requestDelegate: null, metadata: null, "Not routed yet");

    private static readonly AuthorizationMiddleware WithoutPolicies =
        new(_ => Task.CompletedTask, new DefaultAuthorizationPolicyProvider(Options.Create(new AuthorizationOptions())));

    /// <summary>
    /// Adds authorization here, because the host would add it before routing. If the application calls <c>UseAuthorization</c> further
    /// down, only that one runs, because its policies may rely on the middleware in between.
    /// </summary>
    public static IApplicationBuilder UseAuthorizationUnlessCalledLater(this IApplicationBuilder app)
    {
        // The pipeline is built from its end, after all calls have been made. So both variables are set when the first lambda runs.
        RequestDelegate rest = null!;
        Func<bool> isCalledLater = null!;
        app.Use(AllowLateRoutingAsync);
        app.Use(authorization => isCalledLater() ? rest : authorization);
        isCalledLater = DetectRepeat(app, () => app.UseAuthorization());
        return app.Use(next => rest = next);
    }

    /// <summary>Enforces the policies of an endpoint that routing picked after the middleware had run.</summary>
    public static Task AuthorizeAsync(HttpContext context, RequestDelegate handler) =>
        new AuthorizationMiddleware(handler, context.RequestServices.GetRequiredService<IAuthorizationPolicyProvider>()).Invoke(context);

    /// <summary>
    /// The framework cannot be asked whether a middleware was added, but each <c>UseAuthorization</c> stores a new value in one of the
    /// builder's properties. If a later framework stops doing so, no repeat is seen, and authorization runs in both places.
    /// </summary>
    private static Func<bool> DetectRepeat(IApplicationBuilder app, Action call)
    {
        var before = app.Properties.ToDictionary();
        call();
        var stored = app.Properties.Where(property => property.Value != before.GetValueOrDefault(property.Key)).ToList();
        return () => stored is [var (key, value)] && app.Properties[key] != value;
    }

    /// <summary>
    /// A later <c>UsePathBase</c> may find an endpoint with <c>[Authorize]</c> where there is none yet. Routing refuses to run that
    /// unless the authorization middleware has seen some endpoint, so this shows it a placeholder. The real endpoint's policies are
    /// then enforced by <see cref="AuthorizeAsync"/>.
    /// </summary>
    private static async Task AllowLateRoutingAsync(HttpContext context, RequestDelegate next)
    {
        if (context.GetEndpoint() is null)
        {
            context.SetEndpoint(Placeholder);
            await WithoutPolicies.Invoke(context);
            context.SetEndpoint(null);
        }

        await next(context);
    }
}
