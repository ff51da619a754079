using AuthServer.Guard.Settings;

namespace AuthServer.Mechanisms.Captcha;

internal static class CaptchaSetup
{
    public static WebApplicationBuilder AddCaptcha(this WebApplicationBuilder builder)
    {
        builder.Services.AddSingleton(builder.ReadSettings(CaptchaSettings.Read));
        builder.Services.AddSingleton<ImageCaptchas>();
        builder.Services.AddSingleton<ProofOfWork>();
        builder.Services.AddSingleton<HostedCaptchas>();
        return builder;
    }
}
