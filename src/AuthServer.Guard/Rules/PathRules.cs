using Microsoft.Extensions.Primitives;

namespace AuthServer.Guard;

/// <summary>
/// The current <c>Guard:Rules</c>. They reload with the configuration, and can only add to an endpoint's own rules.
/// </summary>
internal sealed partial class PathRules(IConfiguration configuration, GuardPipeline pipeline, ILogger<PathRules> logger) : IDisposable
{
    private volatile PathRule[] _rules = PathRule.ReadAll(configuration);
    private IDisposable? _subscription;

    /// <summary>Call this after the pipeline is configured, when it is known whether the middleware is in it.</summary>
    public void StartReloading()
    {
        _rules = Read();
        _subscription = ChangeToken.OnChange(configuration.GetReloadToken, Reload);
    }

    /// <summary>The policy with the requirements of every matching rule added.</summary>
    public AccessPolicy? AddTo(AccessPolicy? policy, HttpRequest request)
    {
        var rules = _rules;
        if (rules.Length == 0)
        {
            return policy;
        }

        // A rule applies if it matches the path as routed or as fully decoded, so that no encoding can bypass it.
        var path = request.Path.Value ?? "";
        var routed = PathPattern.Split(path);
        var decoded = path.AsSpan().ContainsAny('%', '\\') ? PathPattern.SplitDecoded(path) : null;
        foreach (var rule in rules)
        {
            if (rule.Covers(request.Method))
            {
                policy = rule.AddTo(rule.AddTo(policy, routed), decoded);
            }
        }

        return policy;
    }

    public void Dispose() => _subscription?.Dispose();

    private PathRule[] Read()
    {
        var rules = PathRule.ReadAll(configuration);
        return rules.Length == 0 || pipeline.HasRuleMiddleware
            ? rules
            : throw new SettingException("Guard:Rules need a place in the pipeline. Call app.UseGuardRules() before any static files.");
    }

    private void Reload()
    {
        try
        {
            _rules = Read();
        }
        catch (SettingException mistake)
        {
            LogKept(mistake.Message);
        }
    }

    [LoggerMessage(LogLevel.Error, "The previous Guard:Rules stay in force. {Mistake}")]
    private partial void LogKept(string mistake);
}
