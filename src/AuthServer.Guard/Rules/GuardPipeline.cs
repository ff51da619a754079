namespace AuthServer.Guard;

/// <summary>Which of Guard's middleware the application has added. The checks at the start read this.</summary>
internal sealed class GuardPipeline
{
    /// <summary>Path rules need the middleware, because a static file has no endpoint that could enforce them.</summary>
    public bool HasRuleMiddleware { get; set; }

    public bool HasOriginCheck { get; set; }
}
