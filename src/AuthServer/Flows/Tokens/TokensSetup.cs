using AuthServer.Storage;

namespace AuthServer.Flows.Tokens;

internal static class TokensSetup
{
    public static void AddTokens(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<TokenFactory>()
        .AddSingleton<TokenExchange>()
        .AddSingleton<UserInfo>()
        .AddSingleton<AccessTokenValidator>()
        .AddSingleton<CachingTokenValidator>()
        .AddPruning((db, now) => db.ExchangedTokens.Where(token => token.ExpiresAt < now).OrderBy(token => token.ExpiresAt));
}
