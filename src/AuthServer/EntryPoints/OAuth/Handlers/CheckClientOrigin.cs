using AuthServer.Access.Clients;
using OpenIddict.Server;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>Refuses a request from a web origin that only another client lists in <c>AllowedOrigins</c>.</summary>
internal sealed class CheckClientOrigin<TContext>(ClientOrigins origins) : IOpenIddictServerHandler<TContext>
    where TContext : BaseValidatingContext
{
    public ValueTask HandleAsync(TContext context) =>
        origins.Check(context.Http(), context.Transaction.Request!.ClientId) is { } problem ? context.RefuseAsync(problem) : default;
}
