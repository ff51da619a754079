using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.EntryPoints.OAuth.Browser;

/// <summary>
/// Makes the <c>request_uri</c> of a pushed request (RFC 9126), its handle, short-lived and usable once. A sign-in can take longer
/// than the handle lasts, so a browser that arrives in time gets a sealed note, which it carries through our pages.
/// </summary>
internal sealed class PushedAuthorizationRequests(Database database, MasterKey masterKey, TimeProvider clock)
{
    public const string NoteParameter = "pushed";

    public static readonly TimeSpan HandleLifetime = TimeSpan.FromSeconds(90);

    /// <summary>How long the request is stored. That is enough for a sign-in, even with a password reset on the way.</summary>
    public static readonly TimeSpan KeptFor = TimeSpan.FromMinutes(30);

    private const string Purpose = "pushed-request";

    /// <summary>A browser drops the answer to the first of two clicks, so the second must work too.</summary>
    private static readonly TimeSpan DoubleClick = TimeSpan.FromSeconds(5);

    public static Problem Gone { get; } =
        new(400, "invalid_request_uri", "This sign-in has expired, or is done already. Go back to the application and start again.");

    /// <summary>Null if the request can no longer be used.</summary>
    public async Task<PresentedPushedRequest?> AdmitAsync(Guid id, string? note)
    {
        if (await database.ReadAsync(db => db.OneTimeTokens.SingleOrDefaultAsync(token => token.Id == id)) is not { } row)
        {
            return null;
        }

        var now = clock.GetUtcNow().UtcDateTime;
        var isResumed = masterKey.OpenValue<Note>(Purpose, note)?.Id == id;
        var isUsable = row.RedemptionDate is { } answeredAt
            ? now - answeredAt < DoubleClick
            : isResumed || now - row.CreationDate < HandleLifetime;
        return isUsable ? new(id, masterKey.SealValue(Purpose, new Note(id)), isResumed, row.RedemptionDate is null ? null : row) : null;
    }

    /// <summary>
    /// Once the request is answered, only a second click in the same browser may go on. If the application has redeemed the first
    /// click's code, then the browser did not drop that answer, and the link is closed.
    /// </summary>
    public async Task<bool> IsOpenAsync(PresentedPushedRequest use, Guid? browserSessionId)
    {
        if (use.Answered is not { RedemptionDate: { } date } answered)
        {
            return true;
        }

        var answeredAt = new DateTimeOffset(date.Ticks, TimeSpan.Zero);
        return answered.Subject is { } click && click == use.ClickOf(browserSessionId)
            && (use.IsResumed || !await database.ReadAsync(db => db.Sessions.AnyAsync(session =>
                session.ParentId == browserSessionId && session.ClientId == answered.ClientId && session.CreatedAt >= answeredAt)));
    }

    /// <summary>True for the one request, on any node, that is first to answer it, and for a second click in that browser.</summary>
    public async Task<bool> SpendAsync(PresentedPushedRequest use, Guid? browserSessionId) => 1 == await database.WriteAsync(tx =>
    {
        var (id, now, click) = (use.Id, tx.Now.UtcDateTime, use.ClickOf(browserSessionId));
        return tx.Db.OneTimeTokens
            .Where(token => token.Id == id && (token.RedemptionDate == null || (click != null && token.Subject == click)))
            .ExecuteUpdateAsync(set => set
                .SetProperty(token => token.RedemptionDate, token => token.RedemptionDate ?? now)
                .SetProperty(token => token.Subject, click));
    });

    private sealed record Note(Guid Id);
}

/// <summary>One authorization request that brings the handle of a pushed one.</summary>
/// <param name="Note">What the browser carries on with.</param>
/// <param name="IsResumed">Whether it comes back from one of our pages.</param>
/// <param name="Answered">The stored request, if that was answered a moment ago.</param>
internal sealed record PresentedPushedRequest(Guid Id, string Note, bool IsResumed, OneTimeToken? Answered)
{
    /// <summary>The same for two clicks in one browser on the application's link, and for two on the button of one of our pages.</summary>
    public string? ClickOf(Guid? browserSessionId) =>
        browserSessionId is null ? null : IsResumed ? $"{browserSessionId}" : $"{browserSessionId} link";
}
