using AuthServer.Flows.Authorization.Checks;
using AuthServer.Flows.Tokens;

namespace AuthServer.Flows.Diagnostics;

/// <summary>Notices access tokens that may not fit a request header, which a proxy or server then refuses with a bare 400 or 431.</summary>
internal sealed partial class TokenSizeMonitor(MonotonicClock clock, ILogger<TokenSizeMonitor> logger)
{
    public const int Limit = 8192;

    private static readonly TimeSpan Quiet = TimeSpan.FromHours(1);
    private static readonly TimeSpan ShownFor = TimeSpan.FromDays(1);

    private Finding? _last;

    /// <summary>The last warning on this node, if it was recent.</summary>
    public string? Warning => _last is { } last && clock.GetUtcNow() - last.At < ShownFor ? last.Text : null;

    public void Notice(TokenDraft token, int length)
    {
        if (length > Limit)
        {
            Warn($"A token of {token.Subject} for the client {token.Client.Id} has {length} bytes, and many servers take only 8 KB of "
                + "headers. Set Apis:<id>:Permissions to those that each API needs, or give fewer roles.");
        }
    }

    /// <summary>
    /// Logs a token that was refused for its size. Otherwise only the client would know, and only the operator can fix it.
    /// </summary>
    public void Notice(Problem refusal)
    {
        if (refusal.Code == TokenSizeCheck.TooLarge.Code)
        {
            Warn(refusal.Detail);
        }
    }

    private void Warn(string text)
    {
        if (_last is not { } last || clock.GetUtcNow() - last.At >= Quiet)
        {
            _last = new(text, clock.GetUtcNow());
            LogLarge(text);
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Finding}")]
    private partial void LogLarge(string finding);

    private sealed record Finding(string Text, DateTimeOffset At);
}
