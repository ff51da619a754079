namespace AuthServer.Mechanisms.Captcha;

/// <summary>An answer to a captcha that this server issued. The caller must check the expiry and spend the nonce.</summary>
/// <param name="Nonce">The same for every attempt at one captcha, however its id or payload is spelled.</param>
internal sealed record CaptchaAttempt(CaptchaKind Kind, Guid Nonce, DateTimeOffset ExpiresAt, bool IsRight)
{
    /// <summary>For a proof of work, the multiple of the configured work that it took.</summary>
    public int WorkFactor { get; init; } = 1;
}
