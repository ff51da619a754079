namespace AuthServer.Guard;

internal static class PermissionPattern
{
    /// <summary>
    /// Whether one permission includes another. A wildcard stands for whole trailing segments: <c>heroes:*</c> covers
    /// <c>heroes:export</c> and <c>heroes:bulk:*</c>, but neither <c>heroes</c> nor <c>*</c>.
    /// </summary>
    public static bool Covers(string held, string wanted) =>
        held == "*"
        || held == wanted
        || (held.EndsWith(":*", StringComparison.Ordinal) && wanted.AsSpan().StartsWith(held.AsSpan()[..^1]));
}
