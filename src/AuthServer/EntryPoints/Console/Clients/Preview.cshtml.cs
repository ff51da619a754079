using AuthServer.Access.Clients;
using AuthServer.Flows.Diagnostics;
using AuthServer.Mechanisms.Permissions;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Clients;

internal sealed class ClaimPreviewModel(ClaimPreview preview) : ClientPage
{
    [FromQuery(Name = "user")]
    public string? UserName { get; set; }

    [FromQuery(Name = "scope")]
    public string? Scopes { get; set; }

    [FromQuery]
    public string? Audience { get; set; }

    [FromQuery]
    public string? Organization { get; set; }

    public PreviewedClaims? Claims { get; private set; }

    protected override string[] Needs => [Permission.UsersRead];

    public async Task<IActionResult> OnGetAsync()
    {
        if (UserName is null)
        {
            Scopes = string.Join(' ', [Scope.OpenId, Scope.Profile, Scope.Email, Scope.Roles, .. Usable.Scopes.Except(Scope.All)]);
            return Page();
        }

        var scopes = (Scopes ?? "").Split(' ', StringSplitOptions.RemoveEmptyEntries);
        return Show(await preview.ShowAsync(Actor, Current.Id, UserName, scopes, Audience, Organization), claims => Claims = claims);
    }
}
