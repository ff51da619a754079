using AuthServer.EntryPoints.Console.Parts;
using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Guard.Errors;
using AuthServer.Organizations.Providers;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Portal.SignIn;

internal sealed class ProviderConfirmationModel(OrganizationProviderAdministration providers) : PortalConfirmationPage
{
    [FromRoute]
    public string Id { get; set; } = "";

    [FromRoute]
    public string? Operation { get; set; }

    public override string Back => $"{Home}/sign-in/{Id}";

    private string? LockOutWarning => Organization.RequireSso
        ? Texts["Your organization requires single sign-on. Without another provider, members at your domains cannot sign in."].Value
        : null;

    protected override async Task<Result<Confirmation>> AskAsync()
    {
        var found = await providers.GetAsync(Actor, Key, Id);
        return found.Problem ?? Ask(ProviderProduct.TitleOf(found.Value), found.Value.Enabled ? LockOutWarning : null);
    }

    private Result<Confirmation> Ask(string name, string? warning) => Operation switch
    {
        "enable" => new Confirmation(
            Texts["Enable {0}?", name],
            Texts["People at your verified domains can sign in through it. They get their groups' roles at their next sign-in."],
            Texts["Enable"], "saved", () => EnableAsync(true))
        {
            IsHarmless = true,
        },
        "disable" => new Confirmation(
            Texts["Disable {0}?", name],
            Texts["Whoever came through it is signed out at once, and loses the roles of their groups. Its settings are kept."],
            Texts["Disable"], "saved", () => EnableAsync(false))
        {
            Warning = warning,
        },
        "delete" => new Confirmation(
            Texts["Delete {0}?", name],
            Texts["Whoever came through it is signed out at once, and loses the roles of their groups. This cannot be undone."],
            Texts["Delete"], "provider-deleted", () => providers.DeleteAsync(Actor, Key, Id))
        {
            Next = $"{Home}/sign-in",
            Warning = warning,
        },
        _ => RequestProblems.NothingHere,
    };

    private async Task<Problem?> EnableAsync(bool enabled) =>
        (await providers.UpdateAsync(Actor, Key, Id, new() { Enabled = enabled })).Problem;
}
