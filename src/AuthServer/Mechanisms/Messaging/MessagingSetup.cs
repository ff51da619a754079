using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Deliveries;

namespace AuthServer.Mechanisms.Messaging;

internal static class MessagingSetup
{
    public static void AddMessaging(this WebApplicationBuilder builder)
    {
        var services = builder.Services;
        var folder = builder.ReadSettings(root => root.Text("Messaging:Folder"));

        if (builder.ReadSettings(root => SmtpSettings.Read(root.GetSection("Messaging:Smtp"))) is { } smtp)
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

        if (builder.ReadSettings(root => SmsSettings.Read(root.GetSection("Messaging:Sms"))) is { } sms)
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
