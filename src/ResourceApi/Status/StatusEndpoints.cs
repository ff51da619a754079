using System.Text.Json.Serialization;

namespace ResourceApi.Status;

internal static class StatusEndpoints
{
    public static void MapStatus(this IEndpointRouteBuilder app)
    {
        var api = app.MapGroup("/api/v1").WithTags("Status");
        api.MapGet("/status", (TimeProvider clock) => new ServiceStatus("ok", clock.GetUtcNow().UtcDateTime))
            .AllowAnonymous()
            .WithSummary("Shows that the API answers");
        api.MapGet("/whoami", (Caller caller) => WhoAmI.Of(caller))
            .RequireTier(4)
            .WithSummary("Describes the caller, as the token does");
    }
}

internal sealed record ServiceStatus(string Status, DateTime Time);

internal sealed record WhoAmI(
    string Subject,
    string Issuer,
    string ClientId,
    string? SessionId,
    int? Tier,
    IReadOnlyList<string> Scopes,
    IReadOnlyList<string> Roles,
    IReadOnlyList<string> Permissions,
    IReadOnlyList<string> Amr,
    DateTime? AuthTime,
    DateTime ExpiresAt)
{
    /// <summary>Left out for a token that is for no organization.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public CallerOrganization? Organization { get; init; }

    public static WhoAmI Of(Caller caller) => new(
        caller.Subject, caller.Issuer, caller.ClientId, caller.SessionId, caller.Tier, caller.Scopes, caller.Roles,
        caller.Permissions, caller.Amr, caller.AuthTime?.UtcDateTime, caller.ExpiresAt.UtcDateTime)
    {
        Organization = caller.Organization,
    };
}
