using AuthServer.Access.Clients;
using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Permissions;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Clients;

internal sealed class ClientConfirmationModel(ClientAdministration clients) : ConfirmationPage
{
    [FromRoute]
    public string? Id { get; set; }

    public override string Back => $"/console/clients/{Id}";

    protected override string[] Needs => [Permission.ClientsWrite];

    protected override async Task<Result<Confirmation>> AskAsync()
    {
        Denial = await clients.CannotChangeAsync(Actor, Id ?? "");
        var found = await clients.GetAsync(Actor, Id ?? "");
        return Keep(found, AskAbout) ?? Ask(found.Value.Id);
    }

    private Result<Confirmation> Ask(string id) => Operation switch
    {
        "disable" => new Confirmation(
            $"Disable {id}?", "Its tokens are revoked, its users' sessions end, and it gets no new tokens until it is enabled again.",
            "Disable client", "saved", () => EnableAsync(id, false)),
        "enable" => new Confirmation($"Enable {id}?", "It can ask for tokens again.", "Enable client", "saved", () => EnableAsync(id, true))
        {
            IsHarmless = true,
        },
        "remove-secret" => new Confirmation(
            $"Remove the secret of {id}?", "Its tokens are revoked, and from now on it must authenticate with a signed assertion.",
            "Remove secret", "saved", () => clients.RemoveSecretAsync(Actor, id, Versions)),
        "delete" => new Confirmation(
            $"Delete {id}?", "The client is removed for good. Its tokens are revoked, and its users' sessions end.",
            "Delete client", "deleted", () => clients.DeleteAsync(Actor, id, Versions))
        {
            Next = "/console/clients",
        },
        _ => NoSuchOperation,
    };

    private async Task<Problem?> EnableAsync(string id, bool enabled) =>
        (await clients.UpdateAsync(Actor, id, new ClientChanges().Set(client => client.Enabled = enabled), Versions)).Problem;
}
