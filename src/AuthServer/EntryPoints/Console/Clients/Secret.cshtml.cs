using AuthServer.Access.Clients;
using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Clients;

internal sealed class ClientSecretModel(ClientAdministration clients, Issuer issuer) : ClientPage
{
    [BindProperty]
    public string? Overlap { get; set; }

    public NewSecret? Secret { get; private set; }

    protected override string[] Needs => [Permission.ClientsWrite];

    protected override bool OnlyChanges => true;

    public void OnGet() => Version = Current.Version;

    /// <summary>The version check also stops a page reload from replacing the secret a second time.</summary>
    public async Task<IActionResult> OnPostAsync() =>
        Show(
            await clients.RotateSecretAsync(Actor, Current.Id, Overlap, Versions),
            client => Secret = ClientSecrets.Show(Missing.RemoveFrom(client), issuer));
}
