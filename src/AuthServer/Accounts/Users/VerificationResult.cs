namespace AuthServer.Accounts.Users;

/// <summary>The outcome of testing a secret. The user is null for an unknown name.</summary>
/// <param name="Refusal">Why the directory does not let the user in, although the secret is right.</param>
internal sealed record VerificationResult(User? User, bool IsRight, Problem? Refusal = null)
{
    public string? Connector { get; init; }
}
