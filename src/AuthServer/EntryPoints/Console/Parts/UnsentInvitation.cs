namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>An invitation that could not be mailed. Its link appears only in the response to the form that created it.</summary>
/// <param name="Next">The page to continue on.</param>
internal sealed record UnsentInvitation(string Recipient, string? Link, DateTimeOffset ExpiresAt, string Next);
