using AuthServer.Guard.Authentication;
using AuthServer.Guard.Dpop;
using AuthServer.Guard.Errors;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace AuthServer.Guard;

/// <summary>The scheme and the gate, with whichever <see cref="ITokenValidator"/> and <see cref="DpopSettings"/> are registered.</summary>
internal static class AccessControl
{
    public static WebApplicationBuilder AddAccessControl(this WebApplicationBuilder builder)
    {
        builder.Services.TryAddSingleton(TimeProvider.System);
        builder.Services
            .AddAuthenticationCore(options => options.AddScheme<GuardHandler>(GuardDefaults.AuthenticationScheme, displayName: null))
            .AddTransient<GuardHandler>()
            .AddSingleton<DpopValidator>()
            .AddSingleton<Gate>()
            .AddSingleton<IStartupFilter, WatchEveryRequest>();
        return builder;
    }

    /// <summary>Goes after routing.</summary>
    /// <param name="closed">Whether an endpoint with no rule needs a signed-in caller.</param>
    public static IApplicationBuilder UseAccessControl(this IApplicationBuilder app, bool closed = true)
    {
        var gate = app.ApplicationServices.GetRequiredService<Gate>();
        return app.Use(next => context =>
        {
            context.Features.GetRequiredFeature<EndpointWatch>().IsClosed |= closed;
            return gate.PassAsync(context, next);
        });
    }

    private sealed class WatchEveryRequest(Gate gate) : IStartupFilter
    {
        public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) => app => next(app.Use(WatchAsync));

        private async Task WatchAsync(HttpContext context, RequestDelegate next)
        {
            var watch = new EndpointWatch(gate, context) { Endpoint = context.GetEndpoint() };
            context.Features.Set(watch);
            context.Features.Set<IEndpointFeature>(watch);
            await next(context);
            if (Refusal.FindDue(context) is { } problem)
            {
                await problem.ExecuteAsync(context);
            }
        }
    }
}
