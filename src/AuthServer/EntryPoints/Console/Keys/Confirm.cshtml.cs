using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Keys;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.EntryPoints.Console.Keys;

internal sealed class KeyConfirmationModel(KeyRotation rotation, KeySettings settings) : ConfirmationPage
{
    public override string Back => "/console/keys";

    protected override string[] Needs => [Permission.KeysWrite];

    protected override Task<Result<Confirmation>> AskAsync() => Task.FromResult<Result<Confirmation>>(Operation switch
    {
        "rotate" => new Confirmation(
            "Rotate the signing key?",
            $"The next key is announced now, and takes over in {Display.Span(settings.AnnounceFor)}. No token is affected.",
            "Announce the next key", "saved", () => RotateAsync(emergency: false))
        {
            IsHarmless = true,
        },
        "withdraw" => new Confirmation(
            "Withdraw every signing key?",
            "Every access token and ID token stops working at once, and a new key signs from now on. An API that does not follow the "
            + "revocation feed may trust the old keys, and refuse the new one, until it fetches the keys again.",
            "Withdraw all keys", "saved", () => RotateAsync(emergency: true)),
        _ => NoSuchOperation,
    });

    private async Task<Problem?> RotateAsync(bool emergency) => (await rotation.RotateAsync(Actor, emergency)).Problem;
}
