using AuthServer.Guard.Settings;
using Microsoft.Extensions.Localization;

namespace AuthServer.Mechanisms.Languages;

internal static class LanguagesSetup
{
    public static void AddLanguages(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton(builder.ReadSettings(SupportedLanguages.Read))
        .AddTransient(services => services.GetRequiredService<SupportedLanguages>().Current)
        .AddTransient<IStringLocalizer>(services => services.GetRequiredService<Language>());
}
