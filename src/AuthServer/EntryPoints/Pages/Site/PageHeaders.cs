using AuthServer.Mechanisms.Captcha;

namespace AuthServer.EntryPoints.Pages.Site;

internal static class PageHeaders
{
    private const string Policy =
        "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:; connect-src 'self'; "
        + "base-uri 'none'; frame-ancestors 'none'";

    /// <param name="leadsToApplication">
    /// Leaves out <c>form-action</c>. Browsers apply that directive to every redirect after a form, including the application's own
    /// redirects to places that this server cannot know.
    /// </param>
    public static void Set(HttpResponse response, bool leadsToApplication)
    {
        response.Headers.ContentSecurityPolicy = leadsToApplication ? Policy : $"{Policy}; form-action 'self'";
        response.Headers.CacheControl = "no-cache, no-store";
    }

    /// <summary>Lets a page do work in a worker, and load the widget of this one provider, as its documentation asks.</summary>
    public static void AllowCaptcha(HttpResponse response, CaptchaProvider? provider)
    {
        var directives = response.Headers.ContentSecurityPolicy.ToString().Split("; ").ToList();
        foreach (var (name, sources) in SourcesOf(provider).Prepend(("worker-src", "'self'")))
        {
            var index = directives.FindIndex(directive => directive.StartsWith($"{name} ", StringComparison.Ordinal));
            if (index < 0)
            {
                directives.Add($"{name} {sources}");
            }
            else
            {
                directives[index] += $" {sources}";
            }
        }

        response.Headers.ContentSecurityPolicy = string.Join("; ", directives);
    }

    private static (string Directive, string Sources)[] SourcesOf(CaptchaProvider? provider)
    {
        const string Cloudflare = "https://challenges.cloudflare.com";
        const string HCaptcha = "https://hcaptcha.com https://*.hcaptcha.com";
        const string Google = "https://www.google.com/recaptcha/";
        return provider switch
        {
            CaptchaProvider.Turnstile => [("script-src", Cloudflare), ("frame-src", Cloudflare)],
            CaptchaProvider.HCaptcha =>
                [("script-src", HCaptcha), ("frame-src", HCaptcha), ("style-src", HCaptcha), ("connect-src", HCaptcha)],
            CaptchaProvider.ReCaptcha or CaptchaProvider.ReCaptchaV3 =>
            [
                ("script-src", $"{Google} https://www.gstatic.com/recaptcha/"),
                ("frame-src", $"{Google} https://recaptcha.google.com/recaptcha/"),
                ("connect-src", Google),
            ],
            _ => [],
        };
    }
}
