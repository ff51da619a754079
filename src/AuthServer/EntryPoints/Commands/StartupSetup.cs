using AuthServer.Flows.Nodes;
using AuthServer.Mechanisms.Keys;
using AuthServer.Storage;

namespace AuthServer.EntryPoints.Commands;

internal static class StartupSetup
{
    public static void AddStartup(this WebApplicationBuilder builder) => builder.Services
        .WithoutEarlyKeys()
        .AddSingleton<ServerStartup>()
        .AddHostedService(services => services.GetRequiredService<ServerStartup>())
        .AddJob<NodeMembership>(NodeMembership.HeartbeatInterval)
        .AddPruning((db, now) => db.Nodes.Where(node => node.LiveUntil < now).OrderBy(node => node.LiveUntil));

    /// <summary>
    /// Holds requests until the server listens. The default issuer is the listening address, which is unknown before that.
    /// </summary>
    public static void HoldUntilListening(this IApplicationBuilder app) => app.HoldUntil(startup => startup.IsListening);

    /// <summary>
    /// Holds requests until the database is open. It goes after routing, so that the first request builds the route table in the meantime.
    /// </summary>
    public static void HoldUntilOpen(this IApplicationBuilder app) => app.HoldUntil(startup => startup.IsOpen);

    private static void HoldUntil(this IApplicationBuilder app, Func<ServerStartup, Task<bool>> stage)
    {
        var reached = stage(app.ApplicationServices.GetRequiredService<ServerStartup>());
        app.Use(async (context, next) =>
        {
            if (await reached)
            {
                await next(context);
            }
            else
            {
                // The start has failed, and the services that write an error's body are about to be disposed of.
                context.Response.StatusCode = StatusCodes.Status503ServiceUnavailable;
                context.Response.ContentLength = 0;
                await context.Response.CompleteAsync();
            }
        });
    }
}
