using AuthServer.Mechanisms.Outbound;
using AuthServer.Mechanisms.Throttling;

namespace AuthServer.Organizations.Domains;

/// <summary>Looks for the TXT record that proves a claim to a domain.</summary>
internal sealed class DomainProof(DnsResolver dns, RateLimitSettings rateLimits, MonotonicClock clock)
{
    public const string RecordNotFound = "record_not_found";
    public const int LookupsPerHour = 120;

    private const int MaxValuesShown = 5;
    private const int MaxLengthShown = 100;

    private readonly KeyedRateLimiter<Guid> _lookups = new(LookupsPerHour, TimeSpan.FromHours(1));

    /// <summary>Null if the record is there. It takes seconds, so call it outside any transaction.</summary>
    public async Task<Problem?> CheckAsync(OrganizationDomain claim)
    {
        if (rateLimits.Enabled && _lookups.Take(claim.OrganizationId, clock.GetUtcNow()) is { } wait)
        {
            return RateLimits.Exceeded(wait);
        }

        var record = DomainRecord.Of(claim);
        var found = await dns.FindTxtAsync(record.Name);
        if (found.Problem is { } unanswered)
        {
            return unanswered with { Detail = $"The TXT record {record.Name} could not be looked up. {unanswered.Detail}" };
        }

        // Some DNS consoles store the quotes that a person types around a value.
        return Array.Exists(found.Value, value => value.Text.Trim(' ', '"') == record.Value) ? null : NotFound(record, found.Value);
    }

    private static Problem NotFound(DomainRecord record, TxtValue[] values)
    {
        // A CNAME could lead to a name in the server's own network, whose records are not the customer's to read.
        string[] shown =
            [.. values.Where(value => !value.IsAliased).Take(MaxValuesShown).Select(value => Names.Printable(value.Text, MaxLengthShown))];
        var what = values is [] ? "There is none"
            : shown is [] ? "A CNAME there leads to other values"
            : $"Found instead: {string.Join(", ", shown.Select(text => $"\"{text}\""))}";
        var detail = $"Looked for a TXT record at {record.Name} with the value \"{record.Value}\". {what}. "
            + "A change to DNS can take an hour or more to be seen.";
        return new(409, "record_not_found", detail) { Extensions = new Dictionary<string, object> { ["found"] = shown } };
    }
}
