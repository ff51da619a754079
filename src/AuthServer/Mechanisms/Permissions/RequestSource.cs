using System.Net;
using AuthServer.Storage;

namespace AuthServer.Mechanisms.Permissions;

/// <summary>Where a request came from.</summary>
internal sealed record RequestSource(IPAddress? Ip, string? TrackingId, string? UserAgent)
{
    /// <summary>The server itself, or its command line.</summary>
    public static RequestSource Local { get; } = new(null, null, null);

    /// <summary>The language that the application or the user has asked the pages for.</summary>
    public string? Language { get; init; }

    public string? AcceptLanguage { get; init; }

    public string? Address => Ip?.ToString();

    public static RequestSource Of(HttpContext context) => new(
        context.Connection.RemoteIpAddress is { IsIPv4MappedToIPv6: true } mapped ? mapped.MapToIPv4() : context.Connection.RemoteIpAddress,
        context.TraceIdentifier,
        context.Request.Headers.UserAgent is [{ } agent, ..] ? Names.Printable(agent, Schema.TextLength) : null)
    {
        Language = context.Features.Get<RequestedLanguage>()?.Tag,
        AcceptLanguage = context.Request.Headers.AcceptLanguage is [{ Length: <= Schema.TextLength } accepted, ..] ? accepted : null,
    };
}

/// <summary>The feature of a request that <see cref="RequestSource.Language"/> comes from.</summary>
internal sealed record RequestedLanguage(string Tag);
