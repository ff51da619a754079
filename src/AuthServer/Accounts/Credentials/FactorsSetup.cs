using AuthServer.Accounts.Credentials.Codes;
using AuthServer.Accounts.Credentials.Passkeys;
using AuthServer.Storage;

namespace AuthServer.Accounts.Credentials;

internal static class FactorsSetup
{
    public static void AddFactors(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton(MfaPolicy.Read(builder.Configuration))
        .AddSingleton<AuthenticatorCodes>()
        .AddSingleton<Reauthentication>()
        .AddSingleton<TotpEnrollment>()
        .AddSingleton(PasskeySettings.Read(builder.Configuration))
        .AddSingleton<RelyingParty>()
        .AddSingleton<PasskeyChallenges>()
        .AddSingleton<PasskeyRegistration>()
        .AddSingleton<PasskeyVerifier>()
        .AddSingleton<PasskeyManagement>()
        .AddSingleton<SignInMethods>()
            .AddSingleton<ProviderLinks>()
        .AddSingleton<OneTimeCodes>()
        .AddSingleton<CodeMessages>()
        .AddSingleton<SignInCodes>()
        .AddSingleton<ResetTargets>()
        .AddSingleton<PasswordReset>()
        .AddSingleton<ContactConfirmation>()
        .AddSingleton<PendingContacts>()
        // A code expires long before its row's hour is over, so pruning needs no grace period.
        .AddPruning((db, now) =>
            db.SentCodes.Where(code => code.CreatedAt < now + Pruning.Grace - OneTimeCodes.Window).OrderBy(code => code.CreatedAt));
}
