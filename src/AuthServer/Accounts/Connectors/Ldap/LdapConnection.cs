using System.Formats.Asn1;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;

namespace AuthServer.Accounts.Connectors.Ldap;

/// <summary>
/// One connection, on which every step obeys one deadline. System.DirectoryServices.Protocols cannot promise that:
/// on Linux it blocks a thread in libldap, which waits for ever on a TLS handshake that has stalled.
/// </summary>
internal sealed class LdapConnection(LdapSettings settings, CancellationToken deadline) : IAsyncDisposable
{
    private const int MaxEntries = 10;
    private const int MaxMessageLength = 256 * 1024;

    private readonly TcpClient _socket = new() { NoDelay = true };
    private Stream _stream = Stream.Null;
    private int _messageId;

    public async Task OpenAsync()
    {
        await _socket.ConnectAsync(settings.Url.IdnHost, settings.Port, deadline);
        _stream = _socket.GetStream();
        if (settings.StartTls)
        {
            await SendAsync(LdapMessages.WriteStartTls);
            LdapException.ThrowIfFailed("StartTLS", LdapMessages.ReadResult(await ReceiveAsync(), LdapMessages.ExtendedResponse));
        }

        if (settings.StartTls || settings.IsLdaps)
        {
            await SecureAsync();
        }
    }

    public async Task<LdapResult> BindAsync(string dn, string password)
    {
        await SendAsync(writer =>
        {
            LdapMessages.WriteBind(writer, dn, password);
            LdapMessages.WritePasswordPolicyControl(writer);
        });
        var reply = await ReceiveAsync();
        var result = LdapMessages.ReadResult(reply, LdapMessages.BindResponse);
        return result with { PasswordExpired = LdapMessages.ReadPasswordExpired(reply) };
    }

    public async Task<(LdapResult Result, List<LdapEntry> Entries)> SearchAsync(
        string baseDn, SearchScope scope, string filter, params string[] attributes)
    {
        await SendAsync(writer => LdapMessages.WriteSearch(writer, baseDn, scope, filter, attributes, MaxEntries));
        var entries = new List<LdapEntry>();
        while (entries.Count <= MaxEntries)
        {
            var reply = await ReceiveAsync();
            if (reply.PeekTag() == LdapMessages.SearchDone)
            {
                return (LdapMessages.ReadResult(reply, LdapMessages.SearchDone), entries);
            }

            // A referral is not followed: it would send passwords to a server that the settings do not name.
            if (reply.PeekTag() != LdapMessages.SearchReference)
            {
                entries.Add(LdapMessages.ReadEntry(reply));
            }
        }

        throw new LdapException("It sent more entries than were asked for.");
    }

    public Task UnbindAsync() => SendAsync(LdapMessages.WriteUnbind);

    public async ValueTask DisposeAsync()
    {
        await _stream.DisposeAsync();
        _socket.Dispose();
    }

    private Task SecureAsync()
    {
        var options = new SslClientAuthenticationOptions { TargetHost = settings.Url.IdnHost };
        if (settings.Authorities is { } authorities)
        {
            options.CertificateChainPolicy = new()
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
            };
            options.CertificateChainPolicy.CustomTrustStore.AddRange(authorities);
        }

        var secured = new SslStream(_stream);
        _stream = secured;
        return secured.AuthenticateAsClientAsync(options, deadline);
    }

    private async Task SendAsync(Action<AsnWriter> operation)
    {
        var writer = new AsnWriter(AsnEncodingRules.BER);
        using (writer.PushSequence())
        {
            writer.WriteInteger(++_messageId);
            operation(writer);
        }

        await _stream.WriteAsync(writer.Encode(), deadline);
    }

    /// <summary>Reads one message and not a byte more, so that nothing sent before StartTLS can pass for an answer after it.</summary>
    private async Task<AsnReader> ReceiveAsync()
    {
        const int Sequence = 0x30, LongForm = 0x80;
        var length = await ReadAsync(2) switch
        {
            [Sequence, < LongForm and var size] => size,
            [Sequence, > LongForm and <= LongForm + 4 and var size] =>
                (await ReadAsync(size - LongForm)).Aggregate(0L, (sum, octet) => (sum << 8) | octet),
            _ => throw new LdapException("Its answer is not LDAP."),
        };
        if (length > MaxMessageLength)
        {
            throw new LdapException($"It sent a message of more than {MaxMessageLength} bytes.");
        }

        var message = new AsnReader(await ReadAsync((int)length), AsnEncodingRules.BER);
        return message.TryReadInt32(out var id) && id == _messageId ? message : throw new LdapException("It ended the connection.");
    }

    private async Task<byte[]> ReadAsync(int count)
    {
        var bytes = new byte[count];
        await _stream.ReadExactlyAsync(bytes, deadline);
        return bytes;
    }
}
