using AuthServer.Guard.Settings;

namespace AuthServer.Mechanisms.Templates;

internal static class TemplatesSetup
{
    public static void AddTemplates(this WebApplicationBuilder builder) =>
        builder.Services.AddSingleton(builder.ReadSettings(TemplateFiles.Read)).AddSingleton<MessageWriter>();
}
