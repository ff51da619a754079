using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using DnsClient;

namespace AuthServer.Mechanisms.Outbound;

/// <param name="IsAliased">Whether a CNAME led to it, so that it belongs to another name than the one that was asked for.</param>
internal sealed record TxtValue(string Text, bool IsAliased);

/// <summary>Looks up names that customers supply. It keeps no answer, so a record counts as soon as the DNS server has it.</summary>
internal sealed class DnsResolver(OutboundSettings settings)
{
    private LookupClient Client => field ??= CreateClient();

    /// <summary>The values of a name's TXT records. A problem says why it is not known whether there are any.</summary>
    public async Task<Result<TxtValue[]>> FindTxtAsync(string name)
    {
        using var deadline = new CancellationTokenSource(OutboundHttp.Timeout);
        try
        {
            var response = await Client.QueryAsync(name, QueryType.TXT, cancellationToken: deadline.Token);
            if (response.Header.ResponseCode is not (DnsHeaderResponseCode.NoError or DnsHeaderResponseCode.NotExistentDomain))
            {
                return Problem.Unavailable($"The DNS server answered \"{response.ErrorMessage}\".");
            }

            // A long value comes in several strings, which belong together.
            var isAliased = response.Answers.CnameRecords().Any();
            return response.Answers.TxtRecords().Select(record => new TxtValue(string.Concat(record.Text), isAliased)).ToArray();
        }
        catch (Exception failure) when (IsLookupFailure(failure) || failure is OperationCanceledException)
        {
            return Problem.Unavailable("The DNS server did not answer.");
        }
    }

    /// <summary>Empty if the host has no address, or cannot be looked up.</summary>
    public async Task<IPAddress[]> FindAddressesAsync(string host, CancellationToken cancellation)
    {
        if (IPAddress.TryParse(host, out var literal))
        {
            return [literal];
        }

        // RFC 6761 section 6.3: this name is never sent to a DNS server.
        if (host == "localhost")
        {
            return [IPAddress.Loopback, IPAddress.IPv6Loopback];
        }

        try
        {
            if (settings.DnsServers is [])
            {
                return await Dns.GetHostAddressesAsync(host, cancellation);
            }

            var responses = await Task.WhenAll(
                Client.QueryAsync(host, QueryType.A, cancellationToken: cancellation),
                Client.QueryAsync(host, QueryType.AAAA, cancellationToken: cancellation));
            return [.. responses.SelectMany(response => response.Answers.AddressRecords()).Select(record => record.Address)];
        }
        catch (Exception failure) when (IsLookupFailure(failure))
        {
            return [];
        }
    }

    /// <summary>The last three are for a name that DNS cannot hold, and for a system that names no DNS server.</summary>
    private static bool IsLookupFailure(Exception failure) => failure
        is DnsResponseException or DnsResponseParseException or DnsXidMismatchException or SocketException
        or ArgumentException or NetworkInformationException or AggregateException;

    private LookupClient CreateClient()
    {
        var options = settings.DnsServers is [] ? new LookupClientOptions() : new LookupClientOptions(settings.DnsServers);
        (options.UseCache, options.Timeout, options.Retries) = (false, TimeSpan.FromSeconds(2), 1);
        return new(options);
    }
}
