using AuthServer.Organizations.SetupLinks;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>A setup link that was opened in this browser. As a feature of a request, it is the link that the page acts under.</summary>
internal sealed record OpenedSetupLink(Guid Id, Guid OrganizationId, string Slug);

/// <summary>
/// Remembers the setup links that this browser has opened, one for each organization. It holds no link's secret, and says nothing about
/// whether a link still works.
/// </summary>
internal sealed class SetupLinkCookie(SealedCookies cookies)
{
    private const string Name = "setup-links";
    private const int MaxLinks = 5;

    /// <summary>The link for the organization in the request's route.</summary>
    public OpenedSetupLink? Find(HttpContext http) => http.GetRouteValue("org") is string key
        ? Array.Find(Read(http), link => Guid.TryParse(key, out var id) ? link.OrganizationId == id : link.Slug == key)
        : null;

    public bool Has(HttpContext http, Guid id) => Array.Exists(Read(http), link => link.Id == id);

    public void Add(HttpContext http, OpenedSetupLink opened) =>
        Write(http, [opened, .. Read(http).Where(link => link.OrganizationId != opened.OrganizationId).Take(MaxLinks - 1)]);

    public void Remove(HttpContext http, Guid id) => Write(http, Array.FindAll(Read(http), link => link.Id != id));

    private OpenedSetupLink[] Read(HttpContext http) => cookies.Read<OpenedSetupLink[]>(http, Name) ?? [];

    private void Write(HttpContext http, OpenedSetupLink[] links) =>
        cookies.Write(http, Name, links, TimeSpan.FromDays(SetupLinkAdministration.MaxDays));
}
