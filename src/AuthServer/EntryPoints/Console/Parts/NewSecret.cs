namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>A new secret. It appears only in the response to the form that created it, and never in a URL, a cookie or the log.</summary>
/// <param name="Command">A shell command that tries out the secret.</param>
/// <param name="Next">The page to continue on.</param>
internal sealed record NewSecret(string Label, string Secret, string Command, string Next);
