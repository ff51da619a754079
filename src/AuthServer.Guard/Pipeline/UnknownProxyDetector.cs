namespace AuthServer.Guard;

/// <summary>Warns of a proxy whose forwarding headers are ignored. All callers behind it then seem to have one address.</summary>
internal sealed partial class UnknownProxyDetector(
    ProxySettings settings, ILogger<UnknownProxyDetector> logger, TimeProvider? clock = null)
{
    /// <summary>Anyone can send these headers, so they must not be able to fill the log.</summary>
    private static readonly TimeSpan WarningInterval = TimeSpan.FromHours(1);

    private readonly MonotonicClock _clock = new(clock ?? TimeProvider.System);
    private LastWarning? _last;

    /// <summary>The warning of the last two hours, if there was one. It says what to change.</summary>
    public string? Warning => _last is { } last && _clock.GetUtcNow() - last.At < 2 * WarningInterval ? last.Text : null;

    /// <summary>Must run before the forwarded headers are applied.</summary>
    public Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        if (WarningFor(context) is { } warning && (_last is not { } last || _clock.GetUtcNow() - last.At >= WarningInterval))
        {
            _last = new(warning, _clock.GetUtcNow());
            LogIgnored(warning);
        }

        return next(context);
    }

    private string? WarningFor(HttpContext context)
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

    private sealed record LastWarning(string Text, DateTimeOffset At);
}
