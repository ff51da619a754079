using Microsoft.AspNetCore.Connections.Features;

namespace AuthServer.Guard.Errors;

/// <summary>Turns exceptions, and error statuses without a body, into problems.</summary>
internal sealed partial class ErrorMiddleware(IEnumerable<IOutageDetector> outageDetectors, ILogger<ErrorMiddleware> logger)
{
    private static readonly HashSet<string> KeptHeaders = new(StringComparer.OrdinalIgnoreCase)
    {
        TrackingId.Header, AccessEnforcer.TierHeader, "Vary",
        "Access-Control-Allow-Origin", "Access-Control-Allow-Credentials", "Access-Control-Expose-Headers",
        "Content-Security-Policy", "Referrer-Policy", "Strict-Transport-Security", "X-Content-Type-Options", "X-Frame-Options",
    };

    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        var response = context.Response;
        try
        {
            await next(context);
        }
        catch (Exception exception) when (AbortedRequests.Caused(context, exception))
        {
            Abort(context);
            return;
        }
        catch (Exception exception) when (!response.HasStarted)
        {
            Reset(response);
            await ToProblem(exception, context).ExecuteAsync(context);
            return;
        }

        if (await AbortedRequests.DisconnectedBeforeResponseAsync(context))
        {
            Abort(context);
        }
        else if (PendingProblem.LacksBody(response))
        {
            var problem = PendingProblem.Find(context) ?? RequestProblems.OfStatus(response.StatusCode, context);
            await problem.ExecuteAsync(context);
        }
    }

    private static void Abort(HttpContext context)
    {
        if (!context.Response.HasStarted)
        {
            context.Response.StatusCode = StatusCodes.Status499ClientClosedRequest;
        }
        else if (context.Response.StatusCode == StatusCodes.Status400BadRequest)
        {
            AccessLog.SetStatus(context, StatusCodes.Status499ClientClosedRequest);
        }

        // Kestrel would go on to read the next request of a connection that was reset, and log the failure with a stack trace.
        if (HttpProtocol.IsHttp11(context.Request.Protocol))
        {
            context.Features.Get<IConnectionLifetimeNotificationFeature>()?.RequestClose();
        }

        context.Abort();
    }

    // What the failed handler had set, such as a cookie, must not go out with the error.
    private static void Reset(HttpResponse response)
    {
        var kept = response.Headers.Where(header => KeptHeaders.Contains(header.Key)).ToList();
        response.Clear();
        kept.ForEach(response.Headers.Add);
    }

    private Problem ToProblem(Exception exception, HttpContext context)
    {
        if (RequestProblems.OfException(exception, context) is { } problem)
        {
            return problem;
        }

        if (outageDetectors.FirstOrDefault(detector => detector.IsOutage(exception)) is { } found)
        {
            LogOutage(context.TraceIdentifier, (found as IOutageExplainer)?.CauseOf(exception) ?? exception.GetBaseException().Message);
            return RequestProblems.OfStatus(StatusCodes.Status503ServiceUnavailable, context);
        }

        LogFailure(exception, context.TraceIdentifier);
        return RequestProblems.OfStatus(StatusCodes.Status500InternalServerError, context);
    }

    [LoggerMessage(LogLevel.Warning, "Request {TrackingId} met an outage: {Cause}")]
    private partial void LogOutage(string trackingId, string cause);

    [LoggerMessage(LogLevel.Error, "Request {TrackingId} failed.")]
    private partial void LogFailure(Exception exception, string trackingId);
}
