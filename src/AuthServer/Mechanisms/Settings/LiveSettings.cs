using System.Text.Json;
using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Captcha;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Settings;

/// <summary>The settings that can change while the server runs.</summary>
internal sealed record LiveValues(
    CaptchaMode CaptchaMode, IReadOnlyList<CaptchaKind> CaptchaKinds, bool RegistrationEnabled, int RegistrationTier)
{
    /// <summary>Whether the configuration names a provider, without which the kind <c>hosted</c> cannot be on.</summary>
    public bool HasHostedCaptcha { get; init; }

    public static LiveValues Read(IConfiguration configuration)
    {
        var captcha = CaptchaSettings.Read(configuration);
        return new(captcha.Mode, captcha.Kinds, configuration.Flag("Registration:Enabled", false), configuration.Tier("Registration:Tier"))
        {
            HasHostedCaptcha = captcha.Hosted is not null,
        };
    }
}

/// <summary>
/// The values that an administrator has set. They override the configuration; null means that the configured value applies.
/// </summary>
internal sealed record SettingOverrides(
    CaptchaMode? CaptchaMode = null, CaptchaKind[]? CaptchaKinds = null, bool? RegistrationEnabled = null, int? RegistrationTier = null)
{
    public static SettingOverrides Of(ServerState state) =>
        (state.SettingOverrides is { } json ? JsonSerializer.Deserialize<SettingOverrides>(json) : null) ?? new();

    public LiveValues Over(LiveValues configured) => configured with
    {
        CaptchaMode = CaptchaMode ?? configured.CaptchaMode,
        CaptchaKinds = KindsOver(configured),
        RegistrationEnabled = RegistrationEnabled ?? configured.RegistrationEnabled,
        RegistrationTier = RegistrationTier ?? configured.RegistrationTier,
    };

    // If the hosted provider has been removed from the configuration, that kind is dropped. Otherwise nobody could sign in to fix it.
    private IReadOnlyList<CaptchaKind> KindsOver(LiveValues configured) =>
        CaptchaKinds?.Where(kind => kind != CaptchaKind.Hosted || configured.HasHostedCaptcha).ToList() is [_, ..] usable
            ? usable
            : configured.CaptchaKinds;
}

internal sealed class LiveSettings(LiveValues configured) : IChangeListener
{
    public LiveValues Configured => configured;

    public SettingOverrides Overrides { get; private set; } = new();

    public LiveValues Current => Overrides.Over(configured);

    public bool Follows(ChangeKind kind) => kind == ChangeKind.Settings;

    public async Task ReloadAsync(AuthDbContext db, long position) => Overrides = SettingOverrides.Of(await db.ServerState.SingleAsync());
}
