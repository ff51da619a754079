using AuthServer.Access.Clients;
using AuthServer.Access.Sessions;
using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Mechanisms.Languages;
using AuthServer.Storage;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages.Account;

internal sealed class SessionsModel(SessionList sessions, ClientCache clients) : SignedInPage
{
    public Page<SessionView> Sessions { get; private set; } = null!;

    public PagerState Trail => PagerState.Of(Request);

    public string NameOf(SessionView session) =>
        session.ClientId is { } id ? clients.Find(id)?.Row.DisplayName ?? id : Texts.Device(session.UserAgent);

    protected override bool EndsSessions => true;

    public async Task<IActionResult> OnGetAsync(string? cursor)
    {
        var page = await sessions.ListAsync(Actor, SignedInUser.User.Id, new(Cursor: cursor));
        if (page.Problem is { } problem)
        {
            return Fail(problem);
        }

        Sessions = page.Value;
        return Page();
    }

    public async Task<IActionResult> OnPostAsync(Guid id)
    {
        // This fails only if there is no such session. Another tab has then ended it already, which counts as success.
        await sessions.EndAsync(Actor, SignedInUser.User.Id, id);
        return Redirect(Links.With(Trail.AddressFrom(Request), (Notices.Parameter, "session-ended")));
    }
}
