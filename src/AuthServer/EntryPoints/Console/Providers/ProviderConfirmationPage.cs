using AuthServer.Accounts.Connectors.Providers;
using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Permissions;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Providers;

/// <summary>Asks before a provider is disabled, enabled or deleted.</summary>
internal abstract class ProviderConfirmationPage(ProviderAdministration providers, ProviderCutOff cutOff) : ConfirmationPage
{
    [FromRoute]
    public string Id { get; set; } = "";

    public override string Back => $"/console/providers/{Id}";

    protected ProviderAdministration Providers => providers;

    /// <summary>Empty, or a further sentence for the consequence.</summary>
    protected string Warning { get; private set; } = "";

    protected override string[] Needs => [Permission.ProvidersWrite];

    protected abstract Result<Confirmation> Ask();

    protected sealed override async Task<Result<Confirmation>> AskAsync()
    {
        // Disabling and enabling require the same rights as deleting.
        if ((Keep(await providers.GetAsync(Actor, Id), AskAbout) ?? await providers.CannotDeleteAsync(Actor, Id)) is { } problem)
        {
            return problem;
        }

        Warning = await cutOff.LeavesNoAdministratorAsync(Id)
            ? " Without it, no local administrator can sign in. Give a user a password and the role admin first, "
                + "or you may need the command line to get back in."
            : "";
        return Ask();
    }
}
