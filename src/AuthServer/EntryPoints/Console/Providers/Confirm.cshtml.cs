using AuthServer.Accounts.Connectors.Providers;
using AuthServer.EntryPoints.Console.Parts;

namespace AuthServer.EntryPoints.Console.Providers;

internal sealed class ProviderConfirmationModel(ProviderAdministration providers, ProviderCutOff cutOff)
    : ProviderConfirmationPage(providers, cutOff)
{
    protected override Result<Confirmation> Ask() => Operation switch
    {
        "disable" => new Confirmation(
            $"Disable {Id}?",
            "Nobody can sign in with it until it is enabled again. The sessions that came through it end, and its users lose the roles, "
            + $"the tier and the attributes that it gave them. Their links to it stay.{Warning}",
            "Disable provider", "saved", () => EnableAsync(false)),
        "enable" => new Confirmation(
            $"Enable {Id}?", "Its users can sign in with it again, and get what their groups give when they do.",
            "Enable provider", "saved", () => EnableAsync(true))
        {
            IsHarmless = true,
        },
        _ => NoSuchOperation,
    };

    private async Task<Problem?> EnableAsync(bool enabled) =>
        (await Providers.UpdateAsync(Actor, Id, new() { Enabled = enabled }, Versions)).Problem;
}
