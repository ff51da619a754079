namespace AuthServer.Storage.Entities;

/// <summary>One guess at a secret: under way, or known to be wrong.</summary>
internal sealed class FailedAttempt
{
    public Guid Id { get; set; }

    /// <summary>A digest of what was guessed at.</summary>
    public required string Subject { get; set; }

    /// <summary>The network that guessed, or empty where guesses count from everywhere.</summary>
    public required string Source { get; set; }

    public bool Failed { get; set; }

    public DateTimeOffset ExpiresAt { get; set; }
}
