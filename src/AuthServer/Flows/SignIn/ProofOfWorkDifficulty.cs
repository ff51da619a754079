using AuthServer.Mechanisms.Captcha;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Throttling;

namespace AuthServer.Flows.SignIn;

/// <summary>How hard a caller's proof of work is now, as a multiple of the configured work.</summary>
/// <param name="GlobalFactor">The factor that applies to everyone while many networks are failing.</param>
/// <param name="MaxFactor">The upper limit.</param>
internal sealed record WorkDifficulty(int NetworkFailures, int GlobalFactor, int MaxFactor)
{
    public const int FailuresPerDoubling = 5;

    public static readonly WorkDifficulty Fixed = new(0, 1, 1);

    public int Factor => Math.Min(MaxFactor, GlobalFactor << (NetworkFailures / FailuresPerDoubling));

    /// <summary>From how many failures of the network this much work is too little. Null if it is always enough.</summary>
    public int? InsufficientFrom(int solved) => solved >= MaxFactor ? null : FailuresPerDoubling * (int.Log2(solved / GlobalFactor) + 1);
}

/// <summary>Sets the difficulty from the lockout's count of failures, which all nodes share and which falls with time.</summary>
internal sealed class ProofOfWorkDifficulty(CaptchaSettings settings, Lockout lockout, ProofOfWork proofOfWork)
{
    /// <summary>This many failing networks double everyone's work, and twice as many double it again.</summary>
    private const int FailingNetworksPerDoubling = 20;

    public bool IsOn => settings.Work == CaptchaWork.Adaptive;

    public async Task<PowChallenge> IssueAsync(RequestSource source) => proofOfWork.Issue((await DifficultyAsync(source)).Factor);

    /// <summary>The challenge that goes with a picture or a hosted captcha, if one does.</summary>
    public async Task<PowChallenge?> IssueIfOnAsync(RequestSource source) => IsOn ? await IssueAsync(source) : null;

    public async Task<WorkDifficulty> DifficultyAsync(RequestSource source)
    {
        if (!IsOn)
        {
            return WorkDifficulty.Fixed;
        }

        var relevantFailures = WorkDifficulty.FailuresPerDoubling * (int.Log2(settings.MaxWork) + 1);
        var failures = await lockout.CountFailuresAsync(source, relevantFailures);
        var globalFactor = await lockout.CountFailingNetworksAsync() switch
        {
            >= 2 * FailingNetworksPerDoubling => 4,
            >= FailingNetworksPerDoubling => 2,
            _ => 1,
        };
        return new(failures, globalFactor, settings.MaxWork);
    }
}
