using System.Text.RegularExpressions;
using AuthServer.Guard.Settings;

namespace AuthServer.Mechanisms.Captcha;

internal enum CaptchaProvider
{
    Turnstile,
    HCaptcha,
    ReCaptcha,

    /// <summary>Its keys look like those of version 2, so the operator must say which they are.</summary>
    ReCaptchaV3,
}

/// <summary>The section <c>Captcha:Hosted</c>.</summary>
internal sealed partial record HostedSettings(CaptchaProvider Provider, string SiteKey, string Secret, string VerifyUrl)
{
    public bool HasTestKey => TestKey().IsMatch(SiteKey) || TestKey().IsMatch(Secret);

    /// <summary>Null when the section is empty and not needed.</summary>
    public static HostedSettings? Read(IConfiguration section, bool isNeeded)
    {
        var siteKey = section.Text("SiteKey");
        var secret = section.Text("Secret");
        var verifyUrl = section.Text("VerifyUrl");
        var chosen = section.OptionalChoice<CaptchaProvider>("Provider");
        if (!isNeeded && chosen is null && (siteKey ?? secret ?? verifyUrl) is null)
        {
            return null;
        }

        var provider = chosen
            ?? throw section.Bad("Provider", "A hosted captcha needs one of Turnstile, HCaptcha, ReCaptcha, ReCaptchaV3.");
        if (verifyUrl is not null && !KeepsSecret(verifyUrl))
        {
            throw section.Bad("VerifyUrl", "Write the address of siteverify. Only loopback may use http.");
        }

        return new(
            provider,
            siteKey ?? throw section.Bad("SiteKey", "Copy the site key from the provider's dashboard."),
            secret ?? throw section.Bad("Secret", "Copy the secret key from the provider's dashboard."),
            verifyUrl ?? VerifyUrlOf(provider));
    }

    private static bool KeepsSecret(string address) =>
        Uri.TryCreate(address, UriKind.Absolute, out var uri) && uri is { Scheme: "https" } or { Scheme: "http", IsLoopback: true };

    private static string VerifyUrlOf(CaptchaProvider provider) => provider switch
    {
        CaptchaProvider.Turnstile => "https://challenges.cloudflare.com/turnstile/v0/siteverify",
        CaptchaProvider.HCaptcha => "https://api.hcaptcha.com/siteverify",
        _ => "https://www.google.com/recaptcha/api/siteverify",
    };

    // The site keys and secrets that Turnstile, hCaptcha and reCAPTCHA publish for tests, in that order.
    [GeneratedRegex("^([123]x0{20}|[123]0000000-ffff-ffff-ffff-|0x0{40}|6LeIxAcTAAAAA)")]
    private static partial Regex TestKey();
}
