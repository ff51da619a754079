namespace AuthServer.Mechanisms.Outbound;

internal static class RetryAfterHeader
{
    /// <summary>How long the answer asks its caller to wait (RFC 9110 section 10.2.3). Null if it does not, or cannot be read.</summary>
    /// <remarks>
    /// A date is measured from the response's own <c>Date</c>, so that a difference between the two clocks does not matter.
    /// </remarks>
    public static TimeSpan? RetryAfter(this HttpResponseMessage response, TimeProvider clock) =>
        response.Headers.RetryAfter is { } header ? header.Delta ?? header.Date - (response.Headers.Date ?? clock.GetUtcNow()) : null;
}
