using AuthServer.Accounts.Provisioning;
using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Provisioning;

internal sealed class NewProvisioningTokenModel(ProvisioningTokenAdministration tokens, Issuer issuer) : ConsolePage
{
    [BindProperty]
    public string? Name { get; set; }

    [BindProperty]
    public string? ExpiresAt { get; set; }

    public NewSecret? Secret { get; private set; }

    protected override string[] Needs => [Permission.All];

    protected override bool MakesSecret => true;

    public IActionResult OnGet() => Page();

    public async Task<IActionResult> OnPostAsync()
    {
        var created = await FormText.Time("expiresAt", ExpiresAt).ThenAsync(expiry => tokens.CreateAsync(Actor, new(Name, expiry)));
        return Show(created, token => Secret = new("Provisioning token", token.Token!, Curl(token.Token!), "/console/provisioning"));
    }

    private string Curl(string token) => $"curl -H \"Authorization: Bearer {token}\" {issuer.AddressOf("/scim/v2/Users")}";
}
