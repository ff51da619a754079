using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Captcha;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Mechanisms.Throttling;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>The captcha of a form.</summary>
/// <param name="Picture">Null without a <paramref name="PictureKind"/>, or when this address has asked for too many.</param>
/// <param name="PictureKind">Null when only the proof of work is on, or when a hosted captcha takes the picture's place.</param>
internal sealed record CaptchaField(IssuedCaptcha? Picture, CaptchaKind? PictureKind, bool OffersProofOfWork, bool StartsWithProofOfWork)
{
    /// <summary>Goes with the picture or the hosted captcha, and is answered in <c>captchaWork</c>.</summary>
    public PowChallenge? Work { get; init; }

    /// <summary>Set, with <see cref="SiteKey"/>, for a hosted captcha.</summary>
    public CaptchaProvider? Provider { get; init; }

    public string? SiteKey { get; init; }
}

internal sealed class CaptchaFields(
    LiveSettings live, CaptchaSettings settings, ImageCaptchas images, ProofOfWorkDifficulty work, RateLimits rateLimits)
{
    public static CaptchaAnswer AnswerIn(HttpRequest request) => request.HasFormContentType
        ? new(request.Form["captchaId"], request.Form["captchaAnswer"], request.Form["captchaWork"])
        : new(null, null);

    /// <summary>
    /// Returns null when captchas are off. It also extends the page's Content Security Policy with what the captcha needs.
    /// </summary>
    public async Task<CaptchaField?> DrawAsync(HttpContext http)
    {
        var mode = live.Current.CaptchaMode;
        var kinds = live.Current.CaptchaKinds;
        if (mode == CaptchaMode.Off)
        {
            return null;
        }

        var source = RequestSource.Of(http);
        CaptchaKind? shown = kinds.Where(enabled => enabled != CaptchaKind.Pow).ToList() is [var first, ..] ? first : null;
        var hosted = shown == CaptchaKind.Hosted ? settings.Hosted : null;
        var pictureKind = hosted is null ? shown : null;
        var mayIssue = shown is not null && rateLimits.CountAnonymous(source) is null;
        var picture = mayIssue && pictureKind is { } drawn ? images.Issue(drawn) : null;
        PageHeaders.AllowCaptcha(http.Response, hosted?.Provider);

        // A user who chose the captcha without a picture keeps that choice when the form is shown again.
        var offersProofOfWork = kinds.Contains(CaptchaKind.Pow);
        var last = AnswerIn(http.Request);
        var prefersProofOfWork = last.IsBlank ? kinds[0] == CaptchaKind.Pow : string.IsNullOrEmpty(last.Id);
        return new(picture, pictureKind, offersProofOfWork, offersProofOfWork && (prefersProofOfWork || shown is null))
        {
            Work = mayIssue ? await work.IssueIfOnAsync(source) : null,
            Provider = hosted?.Provider,
            SiteKey = hosted?.SiteKey,
        };
    }
}
