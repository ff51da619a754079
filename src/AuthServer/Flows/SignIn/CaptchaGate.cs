using System.Diagnostics.Metrics;
using AuthServer.Mechanisms.Captcha;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;

namespace AuthServer.Flows.SignIn;

/// <summary>A sign-in has passed its captcha, or needed none.</summary>
/// <param name="Threshold">From how many failures that no longer holds. The lockout tests this when it reserves the attempt.</param>
internal sealed record CaptchaOutcome(Threshold? Threshold);

/// <summary>Decides whether a captcha is needed, and spends it.</summary>
internal sealed class CaptchaGate(
    Database database, LiveSettings live, CaptchaSettings settings, CaptchaReader reader, ProofOfWorkDifficulty work, Lockout lockout,
    LockoutSettings limits, TimeProvider clock, IMeterFactory meters)
{
    public static readonly Problem Required = new(400, "captcha_required", "Solve a captcha from /captcha and send its answer.");

    public static readonly Problem Invalid =
        new(400, "captcha_invalid", "The captcha's answer is wrong, or it has been used. Get a new one.");

    private static readonly Problem Expired = new(400, "captcha_expired", "The captcha has expired. Get a new one.");
    private static readonly Problem WorkRequired = Required with { Detail = "Solve the captcha's work as well, and send its answer." };
    private static readonly Problem MoreWorkRequired = Expired with { Detail = "More work is needed by now. Get a new captcha." };

    private readonly Counter<long> _outcomes = meters.Create("AuthServer").CreateCounter<long>("authserver.captchas");

    /// <param name="typedName">Null before a name is known. The address alone then decides.</param>
    /// <param name="deviceId">Set for a device that is known for the account.</param>
    public async Task<bool> IsNeededToSignInAsync(string? typedName, RequestSource source, Guid? deviceId = null) =>
        live.Current.CaptchaMode switch
        {
            CaptchaMode.Off => false,
            CaptchaMode.NewDevices => deviceId is null,
            CaptchaMode.AfterFailures => await lockout.HasFailedAsync(settings.FailureThreshold, CountOf(typedName, source, deviceId)),
            _ => true,
        };

    /// <summary>An answer that was not needed is still checked: any attempt spends a captcha.</summary>
    public async Task<Result<CaptchaOutcome>> CheckSignInAsync(CaptchaAnswer answer, SignInAttempt attempt)
    {
        var mode = live.Current.CaptchaMode;
        if (mode == CaptchaMode.Off)
        {
            return new CaptchaOutcome(Threshold: null);
        }

        if (!answer.IsBlank || await IsNeededToSignInAsync(attempt.TypedName, attempt.Source, attempt.Target.DeviceId))
        {
            return await DemandAsync(answer, attempt.Source);
        }

        var freeFailures = mode == CaptchaMode.AfterFailures ? settings.FailureThreshold : limits.MaxFailures;
        return new CaptchaOutcome(new(freeFailures, freeFailures, Required));
    }

    /// <summary>Demands a captcha unless they are off.</summary>
    public async Task<Problem?> CheckAsync(CaptchaAnswer answer, RequestSource source) =>
        live.Current.CaptchaMode == CaptchaMode.Off ? null : (await DemandAsync(answer, source)).Problem;

    private static LockoutKey CountOf(string? typedName, RequestSource source, Guid? deviceId) => (deviceId, typedName) switch
    {
        ({ } device, _) => KnownDevices.LockoutKeyOf(device),
        (_, { } name) => LockoutKey.ForName(name, source),
        _ => new(Subject: "", Network.Of(source.Ip)),
    };

    private async Task<Result<CaptchaOutcome>> DemandAsync(CaptchaAnswer answer, RequestSource source)
    {
        var outcome = answer.IsBlank ? Required : await SpendAllAsync(answer, source);
        _outcomes.Add(1, KeyValuePair.Create<string, object?>("outcome", outcome.Problem?.Code ?? "passed"));
        return outcome;
    }

    private async Task<Result<CaptchaOutcome>> SpendAllAsync(CaptchaAnswer answer, RequestSource source)
    {
        // The work comes first. Without it, nobody learns whether an answer was right, or makes this server call a provider.
        var alone = reader.ReadAsWork(answer);
        var beside = work.IsOn && alone is null ? reader.ReadWork(answer.Work) : null;
        if (work.IsOn && (alone ?? beside) is null)
        {
            return string.IsNullOrWhiteSpace(answer.Work) ? WorkRequired : Invalid;
        }

        if (beside is not null && await SpendAsync(beside, answer.Work) is { } undone)
        {
            return undone;
        }

        // Work that was fetched earlier, or from a quieter network, must still meet this caller's present difficulty.
        var difficulty = await work.DifficultyAsync(source);
        var solved = (alone ?? beside)?.WorkFactor ?? 1;
        if (solved < difficulty.Factor)
        {
            return MoreWorkRequired;
        }

        var attempt = await reader.ReadAsync(answer, source);
        if ((attempt.Problem ?? await SpendAsync(attempt.Value, answer.Answer)) is { } unsolved)
        {
            return unsolved;
        }

        var insufficientFrom = difficulty.InsufficientFrom(solved);
        return new CaptchaOutcome(insufficientFrom is { } failures ? new(OfSubject: null, failures, MoreWorkRequired) : null);
    }

    private async Task<Problem?> SpendAsync(CaptchaAttempt attempt, string? typed)
    {
        if (attempt.ExpiresAt <= clock.GetUtcNow())
        {
            return Expired;
        }

        // Spend first: a wrong guess must cost the captcha too.
        if (!await database.WriteAsync(tx => tx.SpendAsync(attempt.Nonce, attempt.ExpiresAt)))
        {
            return Invalid;
        }

        if (string.IsNullOrWhiteSpace(typed))
        {
            return Required;
        }

        return attempt.IsRight ? null : Invalid;
    }
}
