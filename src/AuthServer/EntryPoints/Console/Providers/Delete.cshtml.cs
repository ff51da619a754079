using AuthServer.Accounts.Connectors.Providers;
using AuthServer.EntryPoints.Console.Parts;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Providers;

internal sealed class DeleteProviderModel(ProviderAdministration providers, ProviderCutOff cutOff)
    : ProviderConfirmationPage(providers, cutOff)
{
    [FromForm]
    public bool CutOff { get; set; }

    protected override Result<Confirmation> Ask() => new Confirmation(
        $"Delete {Id}?",
        $"Every link to it goes. Its users keep their accounts, and those with no other way in need an invitation.{Warning}",
        "Delete provider", "deleted", () => Providers.DeleteAsync(Actor, Id, CutOff, Versions))
    {
        Next = "/console/providers",
    };
}
