using System.Text.Json;

namespace AuthServer.Mechanisms.Captcha;

/// <summary>A provider's answer about a token. A member of the wrong type counts as missing.</summary>
internal sealed record SiteVerifyAnswer(bool Success, string Hostname, double? Score, string? Action, string[] ErrorCodes, bool IsOfTestKey)
{
    /// <summary>
    /// The error codes that a user can cause with a wrong, expired or used token. Any other code means a fault that the operator must fix.
    /// </summary>
    private static readonly string[] AboutToken =
    [
        "missing-input-response", "invalid-input-response", "timeout-or-duplicate", "expired-input-response", "already-seen-response",
        "invalid-or-already-seen-response",
    ];

    public bool BlamesOnlyToken => ErrorCodes is not [] && ErrorCodes.All(AboutToken.Contains);

    public static SiteVerifyAnswer Read(JsonElement json)
    {
        var hostname = Member(json, "hostname", JsonValueKind.String)?.GetString() ?? "";
        var codes = Member(json, "error-codes", JsonValueKind.Array)?.EnumerateArray().Select(code => code.ToString());
        var isMarkedAsTest = Member(json, "metadata", JsonValueKind.Object) is { } metadata
            && Member(metadata, "result_with_testing_key", JsonValueKind.True) is not null;
        return new(
            Member(json, "success", JsonValueKind.True) is not null,
            hostname,
            Member(json, "score", JsonValueKind.Number)?.GetDouble(),
            Member(json, "action", JsonValueKind.String)?.GetString(),
            [.. codes ?? []],
            isMarkedAsTest || hostname is "dummy-key-pass" or "testkey.google.com");
    }

    private static JsonElement? Member(JsonElement json, string name, JsonValueKind kind) =>
        json.TryGetProperty(name, out var member) && member.ValueKind == kind ? member : null;
}
