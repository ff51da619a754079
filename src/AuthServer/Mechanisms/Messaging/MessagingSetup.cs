using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Deliveries;

namespace AuthServer.Mechanisms.Messaging;

internal static class MessagingSetup
{
    public static void AddMessaging(this WebApplicationBuilder builder)
    {
        var services = builder.Services;
        var section = builder.Configuration.GetSection("Messaging");
        var folder = section.Text("Folder");

        if (SmtpSettings.Read(section.GetSection("Smtp")) is { } smtp)
        {
            services.AddSender<SmtpSender>(smtp);
            if (smtp.OAuth is { } oauth)
            {
                services.AddSingleton(oauth).AddSingleton<SmtpTokens>();
            }
        }
        else if (folder is not null)
        {
            services.AddSender<FolderSender>(Medium.Email, folder);
        }

        if (SmsSettings.Read(section.GetSection("Sms")) is { } sms)
        {
            services.AddSender<SmsWebhook>(sms);
        }
        else if (folder is not null)
        {
            services.AddSender<FolderSender>(Medium.Sms, folder);
        }

        services.AddSingleton<Outbox>().AddHostedService<SenderWarnings>();
    }

    private static void AddSender<T>(this IServiceCollection services, params object[] settings) where T : ISender
    {
        var key = new object();
        services
            .AddKeyedSingleton<ISender>(key, (provider, _) => ActivatorUtilities.CreateInstance<T>(provider, settings))
            .AddSingleton(provider => provider.GetRequiredKeyedService<ISender>(key))
            .AddSingleton<OutboxHandler>(provider => new MessageHandler(provider.GetRequiredKeyedService<ISender>(key)));
    }
}
