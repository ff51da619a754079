using AuthServer.Accounts.Credentials.Passkeys;
using AuthServer.Flows.SignIn;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Pages;

internal sealed partial class SignInModel
{
    public string UsernameAutofill => Get<RelyingParty>().IsOn ? "username webauthn" : "username";

    /// <param name="ticket">Present when the passkey is the second factor.</param>
    public async Task<IActionResult> OnPostPasskeyAsync(string? ticket, string? credential)
    {
        var passkeys = Get<PasskeySignIn>();
        if (ticket is null)
        {
            return await GoOnAsync(await passkeys.AloneAsync(new(Source, await TargetAsync()), credential));
        }

        Step = await SecondFactorStepAsync(ticket);
        var result = await passkeys.AsSecondFactorAsync(ticket, credential, request: null, Source);
        return await GoOnAsync(result.Problem == PasskeyVerifier.Wrong ? PasskeyVerifier.Wrong.For("credential") : result);
    }

    /// <summary>The step to show again if this try fails, with the same choice of factors.</summary>
    private async Task<SignInStep> SecondFactorStepAsync(string ticket)
    {
        var due = new SignInStep.SecondFactorDue(ticket, MustEnroll: false);
        return await Get<SignInTickets>().OpenAsync(ticket, SignInStage.SecondFactor) is (_, { HasPasskey: true } user)
            ? due with { Held = EnrolledFactors.Of(user) }
            : due;
    }
}
