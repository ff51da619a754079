using AuthServer.Guard.Authentication;
using Microsoft.AspNetCore.Http.Features;

namespace AuthServer.Guard.Streams;

/// <summary>Ends what stays open, once the token that opened it is no longer good.</summary>
internal sealed partial class TokenWatches(RemoteTokenValidator authority, TimeProvider clock, ILogger<TokenWatches> logger)
{
    /// <summary>An ordinary request is left to finish. A response is a stream once two checks in a row have found it so.</summary>
    public void WatchRequest(HttpContext context, CallerIdentity identity)
    {
        var isStream = false;
        bool HasBeenStreaming()
        {
            var wasStream = isStream;
            isStream = isStream || IsStream(context);
            return wasStream;
        }

        context.Response.RegisterForDispose(Watch(identity, HasBeenStreaming, context.Abort));
    }

    /// <summary>Watches until the result is disposed of.</summary>
    public IDisposable WatchConnection(CallerIdentity identity, Action close) => Watch(identity, isDue: () => true, close);

    private static bool IsStream(HttpContext context) =>
        (context.Response is { HasStarted: true, ContentLength: null } && !IsOpenDownload(context))
        || context.Response.ContentType?.StartsWith("text/event-stream", StringComparison.OrdinalIgnoreCase) == true
        || (context.Features.Get<IEndpointFeature>()?.Endpoint is { } endpoint && GrpcMetadata.IsStreaming(endpoint));

    /// <summary>What anyone may fetch is not cut off because its caller happened to bring a token.</summary>
    private static bool IsOpenDownload(HttpContext context) =>
        context.Features.Get<EndpointWatch>() is { NeedsToken: false } && !context.WebSockets.IsWebSocketRequest;

    private TokenWatch Watch(CallerIdentity identity, Func<bool> isDue, Action end) => new(clock, isDue, () => IsOverAsync(identity), end);

    private async Task<bool> IsOverAsync(CallerIdentity identity)
    {
        Problem? problem;
        try
        {
            problem = await authority.RecheckAsync(identity.Caller, identity.Token);
        }
        catch (ObjectDisposedException)
        {
            // The application is stopping.
            return true;
        }

        if (problem is not null)
        {
            LogEnded(identity.Caller.Subject, problem.Code);
        }

        return problem is not null;
    }

    [LoggerMessage(LogLevel.Information, "A connection of {Subject} is ended: {Code}.")]
    private partial void LogEnded(string subject, string code);
}
