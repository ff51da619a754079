using AuthServer.Accounts.Provisioning;
using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Permissions;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Provisioning;

internal sealed class RevokeProvisioningTokenModel(ProvisioningTokenAdministration tokens) : ConfirmationPage
{
    [FromRoute]
    public Guid Id { get; set; }

    public override string Back => "/console/provisioning";

    protected override string[] Needs => [Permission.ProvisioningWrite];

    protected override async Task<Result<Confirmation>> AskAsync() => (await tokens.GetAsync(Actor, Id)).Map(token => new Confirmation(
        $"Revoke {token.Name}?",
        "It stops working at once. Its users stay, but nobody who leaves is disabled here until there is a new one.",
        "Revoke token", "deleted", () => tokens.RevokeAsync(Actor, Id)));
}
