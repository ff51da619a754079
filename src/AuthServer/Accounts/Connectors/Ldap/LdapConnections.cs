using System.Formats.Asn1;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Threading.RateLimiting;

namespace AuthServer.Accounts.Connectors.Ldap;

/// <summary>Limits the connections, the waiting requests and their time, so that a slow directory cannot tie the server up.</summary>
internal sealed class LdapConnections(LdapSettings settings) : IDisposable
{
    private const int WaitingPerConnection = 16;

    private readonly ConcurrencyLimiter _limiter =
        new(new() { PermitLimit = settings.MaxConnections, QueueLimit = WaitingPerConnection * settings.MaxConnections });

    /// <summary>Runs an exchange on a new connection that is bound for searching. Any failure is an <see cref="LdapException"/>.</summary>
    public async Task<T> UseAsync<T>(Func<LdapConnection, Task<T>> exchange)
    {
        using var deadline = new CancellationTokenSource(settings.Timeout);
        try
        {
            using var lease = await _limiter.AcquireAsync(1, deadline.Token);
            return lease.IsAcquired ? await RunAsync(exchange, deadline.Token) : throw new LdapException("Too many requests wait for it.");
        }
        catch (OperationCanceledException)
        {
            throw new LdapException($"It did not answer within {settings.Timeout}.");
        }
        catch (Exception failure) when (failure is IOException or SocketException or AuthenticationException or AsnContentException)
        {
            throw new LdapException(failure.Message);
        }
    }

    public Task UseAsync(Func<LdapConnection, Task> exchange) => UseAsync(async connection =>
    {
        await exchange(connection);
        return true;
    });

    public void Dispose() => _limiter.Dispose();

    private async Task<T> RunAsync<T>(Func<LdapConnection, Task<T>> exchange, CancellationToken deadline)
    {
        await using var connection = new LdapConnection(settings, deadline);
        await connection.OpenAsync();
        if (settings.BindDn is { } dn)
        {
            LdapException.ThrowIfFailed("The bind as Ldap:BindDn", await connection.BindAsync(dn, settings.BindPassword));
        }

        var result = await exchange(connection);
        await connection.UnbindAsync();
        return result;
    }
}
