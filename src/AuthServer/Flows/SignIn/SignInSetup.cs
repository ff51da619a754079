using AuthServer.Flows.Authorization;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Deliveries;
using AuthServer.Storage;

namespace AuthServer.Flows.SignIn;

internal static class SignInSetup
{
    public static void AddSignIn(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<CaptchaGate>()
        .AddSingleton<CaptchaReader>()
        .AddSingleton<AdaptiveWork>()
        .AddSingleton<KnownDevices>()
        .AddSingleton<SignInSequence>()
        .AddSingleton<SecretSignIn>()
        .AddSingleton<AuthenticatorSignIn>()
        .AddSingleton<PasskeySignIn>()
        .AddSingleton<ProviderSignIn>()
        .AddSingleton<InvitedSignIn>()
        .AddSingleton<Invitations>()
        .AddSingleton<SignInCompletion>()
        .AddSingleton<SignInTickets>()
        .AddSingleton<SignInLog>()
        .AddSingleton<Registration>()
        .AddSingleton<CodeRequests>()
        .AddOutboxHandler<VerificationCodeSender>()
        .AddSingleton<BrowserSessions>()
        .AddSingleton<SingleSignOn>()
        .AddSingleton<DeviceCodes>()
        .AddSingleton<DeviceApprovals>()
        .AddSingleton<TokenExchange>()
        .AddPruning((db, now) => db.DeviceRequests.Where(request => request.ExpiresAt < now).OrderBy(request => request.ExpiresAt))
        .AddPruning((db, now) => db.ExchangedTokens.Where(token => token.ExpiresAt < now).OrderBy(token => token.ExpiresAt))
        .AddSingleton<Consents>()
        .AddSingleton<TokenGrants>()
        .AddSingleton<TokenSize>()
        .AddSingleton<CachedTokens>()
        .AddSingleton<AccessTokens>();
}
