using System.Text.Json;
using AuthServer.Mechanisms.Outbound;

namespace AuthServer.Mechanisms.Captcha;

/// <summary>Asks the provider's <c>siteverify</c> about a widget's token. Anything but a clear yes is a refusal.</summary>
internal sealed partial class HostedCaptchas(
    CaptchaSettings settings, OutboundHttp http, TimeProvider clock, ILogger<HostedCaptchas> logger)
{
    /// <summary>A hosted captcha has no id of its own, so requests send this value as its id.</summary>
    public const string Id = "hosted";

    /// <summary>The action that a reCAPTCHA v3 token must name. The browser package's <c>widget.js</c> requests it.</summary>
    private const string Action = "authserver";

    private const int MaxTokenLength = 8192;
    private const int MaxAnswerBytes = 16 * 1024;

    /// <summary>reCAPTCHA v3 calls every token a success, and scores it from 0 for a program to 1 for a person.</summary>
    private const double LeastScore = 0.5;

    /// <summary>This is longer than any provider accepts a token for.</summary>
    private static readonly TimeSpan StaysSpentFor = TimeSpan.FromMinutes(10);

    private static readonly Problem Unchecked = Problem.Unavailable("The captcha's provider cannot be asked. Try again in a moment.");

    /// <param name="isOurHost">
    /// Checks where the captcha was solved. Anyone can put our site key on their own page and have its visitors solve captchas.
    /// </param>
    /// <returns>
    /// The successful attempt. If the provider refuses the token, <paramref name="refusal"/>; if it cannot be reached, an outage.
    /// </returns>
    public async Task<Result<CaptchaAttempt>> VerifyAsync(string token, string? address, Func<string, bool> isOurHost, Problem refusal)
    {
        if (settings.Hosted is not { } hosted || token.Length > MaxTokenLength)
        {
            return refusal;
        }

        var fetched = await http.FetchJsonAsync(
            hosted.VerifyUrl, MaxAnswerBytes, FormFor(hosted, token, address),
            readBadRequest: body => ReadAndLog(hosted, body).BlamesOnlyToken ? refusal : null);
        if (fetched.Problem == refusal)
        {
            return refusal;
        }

        if (fetched.Problem is { } outage)
        {
            LogUnchecked(hosted.Provider, outage.Detail);
            return Unchecked;
        }

        var answer = ReadAndLog(hosted, fetched.Value);
        if (!answer.Success || !HasActionAndScore(hosted, answer) || !HasOurHost(hosted, answer, isOurHost))
        {
            return refusal;
        }

        var nonce = NameBasedIds.Of(token);
        return new CaptchaAttempt(CaptchaKind.Hosted, nonce, clock.GetUtcNow() + StaysSpentFor, IsRight: true);
    }

    private static Dictionary<string, string> FormFor(HostedSettings hosted, string token, string? address)
    {
        var form = new Dictionary<string, string> { ["secret"] = hosted.Secret, ["response"] = token };
        if (address is not null)
        {
            form["remoteip"] = address;
        }

        // One hCaptcha secret covers all sites of an account, and some of those sites may have easier captchas.
        if (hosted.Provider == CaptchaProvider.HCaptcha)
        {
            form["sitekey"] = hosted.SiteKey;
        }

        return form;
    }

    /// <summary>Reads the provider's answer, and logs any error in it that the operator must fix.</summary>
    private SiteVerifyAnswer ReadAndLog(HostedSettings hosted, JsonElement json)
    {
        var answer = SiteVerifyAnswer.Read(json);
        if (hosted.HasTestKey || answer.IsOfTestKey)
        {
            LogTestKey(hosted.Provider);
        }

        if (answer.ErrorCodes is not [] && !answer.BlamesOnlyToken)
        {
            var codes = Names.Printable(string.Join(", ", answer.ErrorCodes), Names.MaxLength);
            if (codes.Contains("dummy", StringComparison.Ordinal) || codes.Contains("key", StringComparison.Ordinal))
            {
                LogKeyMismatch(hosted.Provider, codes);
            }
            else if (codes.Contains("secret", StringComparison.Ordinal))
            {
                LogWrongSecret(hosted.Provider, codes);
            }
            else
            {
                LogErrorCodes(hosted.Provider, codes);
            }
        }

        return answer;
    }

    private bool HasActionAndScore(HostedSettings hosted, SiteVerifyAnswer answer)
    {
        if (hosted.Provider == CaptchaProvider.ReCaptcha && answer is { Action.Length: > 0, Score: not null })
        {
            LogUncheckedAction();
        }

        if (hosted.Provider != CaptchaProvider.ReCaptchaV3)
        {
            // hCaptcha's score has the opposite meaning, and hCaptcha has already applied the site's own threshold.
            return !(hosted.Provider == CaptchaProvider.ReCaptcha && answer.Score < LeastScore);
        }

        if (answer.Action != Action)
        {
            LogOtherAction(Names.Printable(answer.Action ?? "", Names.MaxLength), Action);
            return false;
        }

        return answer.Score >= LeastScore;
    }

    private bool HasOurHost(HostedSettings hosted, SiteVerifyAnswer answer, Func<string, bool> isOurHost)
    {
        // Under load, hCaptcha leaves the host out. It has still checked our site key.
        if (isOurHost(answer.Hostname) || (hosted.Provider == CaptchaProvider.HCaptcha && answer.Hostname == "not-provided"))
        {
            return true;
        }

        LogForeignHost(Names.Printable(answer.Hostname, Names.MaxLength));
        return false;
    }

    [LoggerMessage(LogLevel.Warning, "{Provider} could not check a captcha. {Reason}")]
    private partial void LogUnchecked(CaptchaProvider provider, string reason);

    [LoggerMessage(LogLevel.Warning, "A captcha was solved at \"{Host}\", which is the host of neither the issuer nor an allowed origin.")]
    private partial void LogForeignHost(string host);

    [LoggerMessage(LogLevel.Warning, "{Provider} answered {Codes}. It does not take Captcha:Hosted:Secret.")]
    private partial void LogWrongSecret(CaptchaProvider provider, string codes);

    [LoggerMessage(LogLevel.Warning, "{Provider} answered {Codes}. Captcha:Hosted:SiteKey and Captcha:Hosted:Secret are not a pair.")]
    private partial void LogKeyMismatch(CaptchaProvider provider, string codes);

    [LoggerMessage(LogLevel.Warning, "{Provider} refused a captcha with {Codes}.")]
    private partial void LogErrorCodes(CaptchaProvider provider, string codes);

    [LoggerMessage(LogLevel.Warning, "Captcha:Hosted has a test key of {Provider}, whose tokens prove nothing. Use your site's own keys.")]
    private partial void LogTestKey(CaptchaProvider provider);

    [LoggerMessage(LogLevel.Warning, "A reCAPTCHA token has the action \"{Action}\". ReCaptchaV3 needs a v3 key and \"{Expected}\".")]
    private partial void LogOtherAction(string action, string expected);

    [LoggerMessage(LogLevel.Warning, "This is a v3 key. Set Captcha:Hosted:Provider to ReCaptchaV3, so that its action is checked.")]
    private partial void LogUncheckedAction();
}
