using System.Diagnostics;
using System.Net;
using System.Threading.Channels;
using Microsoft.AspNetCore.Routing;

namespace AuthServer.Guard;

/// <summary>One line for each request. The query string is left out, as it may hold codes.</summary>
internal sealed partial class AccessLog : IDisposable
{
    private const int MaxFieldLength = 200;

    /// <summary>Lines are logged in batches: waking the logger's thread for each costs a fifth as much as issuing a token.</summary>
    private static readonly TimeSpan BatchEvery = TimeSpan.FromMilliseconds(25);

    private readonly Channel<Line> _lines = Channel.CreateBounded<Line>(4096);
    private readonly ILogger<AccessLog> _logger;

    public AccessLog(ILogger<AccessLog> logger)
    {
        _logger = logger;
        _ = WriteBatchesAsync();
    }

    /// <summary>Names the subject of a request that has no bearer token, such as a sign-in.</summary>
    public static void SetSubject(HttpContext context, string subject) => context.Features.Set(new NamedSubject(subject));

    /// <summary>Overrides the logged status of a response that had started and was then cut off.</summary>
    public static void SetStatus(HttpContext context, int status) => context.Features.Set(new FinalStatus(status));

    public async Task RecordAsync(HttpContext context, RequestDelegate next)
    {
        var start = Stopwatch.GetTimestamp();
        try
        {
            await next(context);
        }
        catch
        {
            // The response had started, and the web server now breaks it off.
            SetStatus(context, StatusCodes.Status500InternalServerError);
            throw;
        }
        finally
        {
            if (_logger.IsEnabled(LogLevel.Information) && Describe(context, start) is var line && !_lines.Writer.TryWrite(line))
            {
                // No line is dropped. If the log cannot keep up, requests wait for it.
                Write(line);
            }
        }
    }

    public void Dispose()
    {
        _lines.Writer.TryComplete();
        Flush();
    }

    private static Line Describe(HttpContext context, long start) => new(
        context.TraceIdentifier,
        context.Connection.RemoteIpAddress,
        OneLine(context.FindCaller()?.Subject ?? context.Features.Get<NamedSubject>()?.Value ?? "-"),
        context.Request.Method,
        OneLine((context.GetEndpoint() as RouteEndpoint)?.RoutePattern.RawText ?? context.Request.Path.ToString()),
        context.Features.Get<FinalStatus>()?.Value ?? context.Response.StatusCode,
        Math.Round(Stopwatch.GetElapsedTime(start).TotalMilliseconds, 1));

    private static string OneLine(string text) => text[..Math.Min(text.Length, MaxFieldLength)].ReplaceLineEndings(" ");

    private async Task WriteBatchesAsync()
    {
        while (await _lines.Reader.WaitToReadAsync())
        {
            Flush();
            await Task.Delay(BatchEvery);
        }
    }

    private void Flush()
    {
        while (_lines.Reader.TryRead(out var line))
        {
            Write(line);
        }
    }

    private void Write(Line line) =>
        LogRequest(line.TrackingId, line.Address, line.Subject, line.Method, line.Route, line.Status, line.Milliseconds);

    [LoggerMessage(LogLevel.Information, "{TrackingId} {ClientAddress} {Subject} {Method} {Route} {Status} {DurationMs} ms")]
    private partial void LogRequest(
        string trackingId, IPAddress? clientAddress, string subject, string method, string route, int status, double durationMs);

    private sealed record FinalStatus(int Value);

    private sealed record NamedSubject(string Value);

    private sealed record Line(
        string TrackingId, IPAddress? Address, string Subject, string Method, string Route, int Status, double Milliseconds);
}
