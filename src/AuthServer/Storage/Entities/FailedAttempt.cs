namespace AuthServer.Storage.Entities;

/// <summary>One attempt at a password or a code, which the lockout counts. It is being tested, or it was wrong.</summary>
internal sealed class FailedAttempt
{
    public Guid Id { get; set; }

    /// <summary>A hash of the account name or other target of the attempt.</summary>
    public required string Subject { get; set; }

    /// <summary>The network that the attempt came from. Empty in a count that spans all networks.</summary>
    public required string Source { get; set; }

    public bool Failed { get; set; }

    public DateTimeOffset ExpiresAt { get; set; }
}
