namespace AuthServer.Guard;

/// <summary>Narrows <c>Cors:AllowedOrigins</c> for an endpoint: an origin must be on both lists.</summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method, AllowMultiple = true)]
public sealed class RestrictOriginsAttribute(params string[] origins) : Attribute
{
    private readonly OriginPattern[] _patterns = Array.ConvertAll(origins, origin =>
        OriginPattern.Parse(origin)
            ?? throw new ArgumentException($"\"{origin}\": {OriginPattern.Check(origin)}", nameof(origins)));

    public IReadOnlyList<string> Origins { get; } = origins;

    internal bool Allows(string origin) => _patterns.Any(pattern => pattern.Matches(origin));
}
