namespace AuthServer.Accounts.Connectors.OpenId;

/// <summary>
/// The clients of the providers that have been used lately. Each has a service container, and organizations can add any number of
/// providers, so the least recently used client makes room. A client is disposed of when its last request has ended.
/// </summary>
internal sealed class ProviderClients(IServiceProvider services) : IDisposable
{
    public const int MaxCount = 256;

    private readonly OrderedDictionary<string, ProviderClient> _clients = [];
    private readonly Lock _lock = new();

    public int Count => _clients.Count;

    /// <summary>The caller disposes of the client, which releases only its own hold. A client is kept until its provider changes.</summary>
    public ProviderClient Take(IdentityProvider provider)
    {
        lock (_lock)
        {
            if (!_clients.Remove(provider.Id, out var client) || client.Provider.ConcurrencyStamp != provider.ConcurrencyStamp)
            {
                client?.Dispose();
                client = new(provider, services);
            }

            _clients.Add(provider.Id, client);
            if (_clients.Count > MaxCount)
            {
                _clients.GetAt(0).Value.Dispose();
                _clients.RemoveAt(0);
            }

            return client.Hold();
        }
    }

    public void Dispose()
    {
        lock (_lock)
        {
            _clients.Values.ToList().ForEach(client => client.Dispose());
            _clients.Clear();
        }
    }
}
