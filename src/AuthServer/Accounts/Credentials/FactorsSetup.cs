using AuthServer.Accounts.Credentials.Codes;
using AuthServer.Accounts.Credentials.Passkeys;
using AuthServer.Guard.Settings;
using AuthServer.Storage;

namespace AuthServer.Accounts.Credentials;

internal static class FactorsSetup
{
    public static void AddFactors(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton(builder.ReadSettings(MfaPolicy.Read))
        .AddSingleton<AuthenticatorCodes>()
        .AddSingleton<Reauthentication>()
        .AddSingleton<TotpEnrollment>()
        .AddSingleton(builder.ReadSettings(PasskeySettings.Read))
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
