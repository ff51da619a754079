using Microsoft.AspNetCore.Connections;

namespace AuthServer.Guard.Errors;

/// <summary>Recognises that the client has disconnected, so that this is not logged as a server error or a bad request.</summary>
internal static class AbortedRequests
{
    private static readonly TimeSpan SignalDelay = TimeSpan.FromSeconds(1);

    /// <summary>Whether a disconnect of the client caused this exception.</summary>
    public static bool Caused(HttpContext context, Exception exception) =>
        exception is ConnectionResetException
        || (exception is OperationCanceledException or IOException && (IsAborted(context) || IsBodyTruncated(context) == true));

    /// <summary>
    /// Whether the client disconnected before it got a response, although nothing was thrown. The framework answers 400 to a truncated
    /// body, which nobody reads. A client that closes a stream has had its response, and does not count.
    /// </summary>
    public static async ValueTask<bool> DisconnectedBeforeResponseAsync(HttpContext context) => context.Response switch
    {
        { StatusCode: StatusCodes.Status400BadRequest } =>
            IsAborted(context) || (IsBodyTruncated(context) ?? await IsAbortedSoonAsync(context)),
        { HasStarted: false } => IsAborted(context),
        _ => false,
    };

    private static bool IsAborted(HttpContext context) => context.RequestAborted.IsCancellationRequested;

    private static async Task<bool> IsAbortedSoonAsync(HttpContext context)
    {
        await Task.Delay(SignalDelay, context.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return IsAborted(context);
    }

    /// <summary>
    /// Kestrel fails the read first, and signals the abort from another thread. So this reads the body to find out. Null when the
    /// body can no longer be read, as after a connection reset.
    /// </summary>
    private static bool? IsBodyTruncated(HttpContext context)
    {
        try
        {
            if (context.Request.BodyReader.TryRead(out var waiting))
            {
                context.Request.BodyReader.AdvanceTo(waiting.Buffer.Start);
            }

            return false;
        }
        catch (BadHttpRequestException bad)
        {
            // Only its message tells this from a body that is malformed or too large.
            return bad.Message.StartsWith("Unexpected end of request content", StringComparison.Ordinal);
        }
        catch (Exception failure) when (failure is IOException or OperationCanceledException)
        {
            return true;
        }
        catch (InvalidOperationException)
        {
            return null;
        }
    }
}
