namespace AuthServer.Guard;

/// <summary>Notices a proxy whose word about the caller is not taken. All callers behind it then count as one.</summary>
internal sealed partial class UnknownProxyDetector(ProxySettings settings, ILogger<UnknownProxyDetector> logger, TimeProvider? clock = null)
{
    /// <summary>Anyone can send these headers, so they must not be able to fill the log.</summary>
    private static readonly TimeSpan Quiet = TimeSpan.FromHours(1);

    private readonly MonotonicClock _clock = new(clock ?? TimeProvider.System);
    private Finding? _last;

    /// <summary>What was noticed lately, if anything, with the mend.</summary>
    public string? Warning => _last is { } last && _clock.GetUtcNow() - last.At < 2 * Quiet ? last.Text : null;

    /// <summary>Goes before the forwarded headers are applied.</summary>
    public Task NoticeAsync(HttpContext context, RequestDelegate next)
    {
        if (FaultOf(context) is { } fault && (_last is not { } last || _clock.GetUtcNow() - last.At >= Quiet))
        {
            _last = new(fault, _clock.GetUtcNow());
            LogIgnored(fault);
        }

        return next(context);
    }

    private string? FaultOf(HttpContext context)
    {
        var headers = context.Request.Headers;
        if (context.Connection.RemoteIpAddress is not { } peer)
        {
            return null;
        }

        if (headers.ContainsKey("X-Forwarded-For"))
        {
            var address = peer.IsIPv4MappedToIPv6 ? peer.MapToIPv4() : peer;
            return settings.KnownNetworks.Any(network => network.Contains(address) || network.Contains(peer))
                ? null
                : $"X-Forwarded-For from {address} is ignored. If that is your proxy, add it to Proxy:KnownNetworks.";
        }

        return headers.ContainsKey("Forwarded") || headers.ContainsKey("X-Real-IP")
            ? $"Forwarded and X-Real-IP from {peer} are ignored. If that is your proxy, have it send X-Forwarded-For, "
                + "and list it in Proxy:KnownNetworks."
            : null;
    }

    [LoggerMessage(LogLevel.Warning, "{Fault} Until then, all callers behind it have its address.")]
    private partial void LogIgnored(string fault);

    private sealed record Finding(string Text, DateTimeOffset At);
}
