namespace AuthServer.Guard;

/// <summary>What a host tells the edge about itself.</summary>
internal sealed class HttpPipelineOptions
{
    /// <summary>Requests that get neither the check nor CORS headers, such as pages. Asked after routing.</summary>
    public Func<HttpContext, bool> SkipsOriginCheck { get; init; } = _ => false;

    /// <summary>Origins that are let in beside the listed ones. Their requests carry a <see cref="ClientOrigin"/>.</summary>
    public Func<string, bool> IsOriginOfSomeClient { get; init; } = _ => false;

    /// <summary>The service's public origin, which passes as the request's own does. An HTTPS one turns HSTS on.</summary>
    public Func<string?> OwnOrigin { get; init; } = () => null;
}

/// <summary>Marks a request whose origin is good only for certain clients. The host must check that its client is one of them.</summary>
internal sealed record ClientOrigin(string Value);
