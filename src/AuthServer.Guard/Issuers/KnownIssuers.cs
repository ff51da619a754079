namespace AuthServer.Guard.Issuers;

/// <summary>Holds the connection and the keys of each configured issuer. Guard never calls any other issuer.</summary>
internal sealed class KnownIssuers : IDisposable
{
    private readonly Dictionary<string, IssuerKeys> _byAuthority;

    public KnownIssuers(GuardSettings settings, ILogger<IssuerKeys> logger)
    {
        _byAuthority = settings.TrustedIssuers
            .Select(trusted => trusted.Address)
            .Append(settings.Issuer)
            .ToDictionary(address => address.Authority, address => new IssuerKeys(new IssuerConnection(address), logger));
        Main = _byAuthority[settings.Issuer.Authority];
    }

    /// <summary>The issuer that <c>Guard:Authority</c> names.</summary>
    public IssuerKeys Main { get; }

    public IEnumerable<IssuerKeys> All => _byAuthority.Values;

    public IssuerKeys Of(string authority) => _byAuthority[authority];

    public void Dispose()
    {
        foreach (var keys in All)
        {
            keys.Connection.Dispose();
        }
    }
}
