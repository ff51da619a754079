using AuthServer.EntryPoints.Console.Parts;
using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations.Domains;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.Domains;

internal sealed class RemoveDomainModel(DomainAdministration domains) : PortalConfirmationPage
{
    [FromRoute]
    public string Name { get; set; } = "";

    public override string Back => $"{Home}/domains/{Uri.EscapeDataString(Name)}";

    protected override async Task<Result<Confirmation>> AskAsync() => (await domains.GetAsync(Actor, Key, Name)).Map(domain =>
        new Confirmation(
            Texts["Remove the domain {0}?", domain.Name],
            Texts["Members keep their accounts and their roles. To add the domain again, you will need a new DNS record."],
            Texts["Remove domain"], "domain-removed", () => domains.RemoveAsync(Actor, Key, Name))
        {
            Next = $"{Home}/domains",
            Warning = domain.Verified
                ? Texts["People at this domain lose single sign-on, and whoever signed in that way is signed out at once."].Value
                : null,
        });
}
