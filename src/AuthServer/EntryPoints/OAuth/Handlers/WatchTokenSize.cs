using AuthServer.Flows.Diagnostics;
using OpenIddict.Server;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

internal sealed class WatchTokenSize(TokenSizeMonitor watch) : IOpenIddictServerHandler<ProcessSignInContext>
{
    public ValueTask HandleAsync(ProcessSignInContext context)
    {
        if (context.State().Grant is { } grant)
        {
            watch.Notice(grant, context.AccessToken!.Length);
        }

        return default;
    }
}
