using AuthServer.EntryPoints.Console.Parts;
using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations.SetupLinks;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.SetupLinks;

internal sealed class RevokeSetupLinkModel(SetupLinkAdministration links) : PortalConfirmationPage
{
    [FromRoute]
    public Guid Id { get; set; }

    protected override async Task<Result<Confirmation>> AskAsync()
    {
        var listed = await links.ListAsync(Actor, Key);
        if (listed.Problem is not null || !listed.Value.Items.Any(link => link.Id == Id))
        {
            return listed.Problem ?? SetupLinkAdministration.NotFound;
        }

        return new Confirmation(
            Texts["Revoke this setup link?"],
            Texts["{0} stops working at once, also where it is open.", Texts.NameOfSetupLink(Id)],
            Texts["Revoke"],
            "setup-link-revoked",
            () => links.RevokeAsync(Actor, Key, Id))
        {
            Warning = Texts["What was set up with it stays. If it reached the wrong person, check your domains, providers and tokens."],
        };
    }
}
