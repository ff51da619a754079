using AuthServer.EntryPoints.Console.Parts;
using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations.Provisioning;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.Provisioning;

internal sealed class RevokeTokenModel(OrganizationProvisioningTokens tokens) : PortalConfirmationPage
{
    [FromRoute]
    public Guid Id { get; set; }

    protected override async Task<Result<Confirmation>> AskAsync() => (await tokens.GetAsync(Actor, Key, Id)).Map(token => new Confirmation(
        Texts["Revoke this token?"],
        Texts["The token {0} stops working at once. Members and groups stay as they are.", token.Name],
        Texts["Revoke"],
        "portal-token-revoked",
        () => tokens.RevokeAsync(Actor, Key, Id))
    {
        Warning = Texts["Until your directory has another token, people who leave your company stay members here."],
    });
}
