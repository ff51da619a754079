using System.Security.Cryptography;

namespace AuthServer.Storage;

/// <summary>A record as it was at one <see cref="RowVersion"/>, which the API sends as its ETag.</summary>
internal interface IVersioned
{
    string Version { get; }
}

/// <summary>A random value that is replaced when its row changes.</summary>
internal static class RowVersion
{
    public static string New() => RandomNumberGenerator.GetHexString(24, lowercase: true);

    /// <summary>Guards against a lost update. <paramref name="expected"/> is null when the caller sets no condition.</summary>
    public static Problem? Check(string? current, IReadOnlyCollection<string>? expected) =>
        expected is null || expected.Contains(current)
            ? null
            : new Problem(412, "precondition_failed", "This has changed since you read it. Read it again and repeat your change.");
}
