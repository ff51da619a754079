using AuthServer.Guard.Authentication;
using AuthServer.Guard.Dpop;
using AuthServer.Guard.Errors;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace AuthServer.Guard;

/// <summary>
/// Sets up the scheme and the enforcement of rules. The host registers an <see cref="ITokenValidator"/> and <see cref="DpopSettings"/>.
/// </summary>
internal static class AccessControl
{
    public static WebApplicationBuilder AddAccessControl(this WebApplicationBuilder builder)
    {
        builder.Services.TryAddSingleton(TimeProvider.System);
        builder.Services
            .AddAuthenticationCore(options => options.AddScheme<GuardHandler>(GuardDefaults.AuthenticationScheme, displayName: null))
            .AddTransient<GuardHandler>()
            .AddSingleton<DpopValidator>()
            .AddSingleton<AccessEnforcer>()
            .AddSingleton<IStartupFilter, FirstMiddleware>();
        return builder;
    }

    /// <summary>Enforces the rules at this point of the pipeline, which must be after routing.</summary>
    /// <param name="denyByDefault">Whether an endpoint with no rule needs a signed-in caller.</param>
    public static IApplicationBuilder UseAccessControl(this IApplicationBuilder app, bool denyByDefault = true)
    {
        var enforcer = app.ApplicationServices.GetRequiredService<AccessEnforcer>();
        return app.Use((context, next) =>
        {
            GuardFeature.Of(context).DeniesByDefault |= denyByDefault;
            return enforcer.InvokeAsync(context, next);
        });
    }

    /// <summary>Gives each request its <see cref="GuardFeature"/>, and writes the body of a 401 or 403 if nothing else has.</summary>
    private sealed class FirstMiddleware(AccessEnforcer enforcer, TimeProvider clock) : IStartupFilter
    {
        public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) => app => next(app.Use(InvokeAsync));

        private async Task InvokeAsync(HttpContext context, RequestDelegate next)
        {
            var request = new GuardFeature(context, enforcer, clock) { Endpoint = context.GetEndpoint() };
            context.Features.Set(request);
            context.Features.Set<IEndpointFeature>(request);
            await next(context);
            if (PendingProblem.Find(context) is { } problem)
            {
                await problem.ExecuteAsync(context);
            }
        }
    }
}
