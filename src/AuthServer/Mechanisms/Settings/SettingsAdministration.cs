using System.Collections;
using System.Security.Cryptography;
using System.Text.Json;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Captcha;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;

namespace AuthServer.Mechanisms.Settings;

internal sealed class SettingsAdministration(Database database, LiveSettings settings)
{
    private const string Mode = "captcha.mode";
    private const string Kinds = "captcha.kinds";
    private const string Open = "registration.enabled";
    private const string Tier = "registration.tier";

    public Result<SettingsView> Get(Actor actor) =>
        actor.Lacks(Permission.SettingsRead) is { } problem ? problem : View(settings.Overrides);

    public async Task<Result<SettingsView>> UpdateAsync(Actor actor, SettingsChanges changes, IReadOnlyCollection<string>? versions = null)
    {
        var captcha = changes.Captcha ?? new();
        var registration = changes.Registration ?? new();
        if ((actor.Lacks(Permission.SettingsWrite) ?? Check(captcha, registration)) is { } problem)
        {
            return problem;
        }

        return await database.WriteLockedOrRollBackAsync(tx => Task.FromResult(Apply(tx)));

        Result<SettingsView> Apply(LockedTransaction tx)
        {
            var old = SettingOverrides.Of(tx.State);
            if (RowVersion.Check(VersionOf(old), versions) is { } stale)
            {
                return stale;
            }

            var overrides = new SettingOverrides(
                captcha.Mode.IsSet ? EnumNames.Parse<CaptchaMode>(captcha.Mode.Value) : old.CaptchaMode,
                captcha.Kinds.IsSet
                    ? captcha.Kinds.Value?.Select(kind => EnumNames.Parse<CaptchaKind>(kind)!.Value).Distinct().ToArray()
                    : old.CaptchaKinds,
                registration.Enabled.Or(old.RegistrationEnabled),
                registration.Tier.Or(old.RegistrationTier));
            overrides = changes.Overridden is { } listed ? WithoutRepeatedConfiguration(overrides, listed) : overrides;
            if (VersionOf(overrides) == VersionOf(old))
            {
                return View(old);
            }

            // With open registration anyone can get its tier, so the actor must be allowed to grant that tier.
            var before = old.Over(settings.Configured);
            var after = overrides.Over(settings.Configured);
            if (((after.RegistrationEnabled && !before.RegistrationEnabled) || after.RegistrationTier < before.RegistrationTier)
                && actor.CannotGrant(Rights.None with { Tier = after.RegistrationTier }) is { } escalation)
            {
                return escalation;
            }

            tx.State.SettingOverrides = JsonSerializer.Serialize(overrides);
            tx.Append(ChangeKind.Settings, "");
            tx.Audit(actor, new("settings.updated") { Detail = Describe(old, overrides) });
            return View(overrides);
        }
    }

    /// <summary>
    /// Drops overrides that only repeat the configured value. Otherwise a GET followed by a PATCH of the same body would override every
    /// setting.
    /// </summary>
    private SettingOverrides WithoutRepeatedConfiguration(SettingOverrides overrides, string[] listed)
    {
        var configured = settings.Configured;
        bool IsRepeated(string name, object? given, object own) => !listed.Contains(name) && AreSame(given, own);
        return new(
            IsRepeated(Mode, overrides.CaptchaMode, configured.CaptchaMode) ? null : overrides.CaptchaMode,
            IsRepeated(Kinds, overrides.CaptchaKinds, configured.CaptchaKinds.ToArray()) ? null : overrides.CaptchaKinds,
            IsRepeated(Open, overrides.RegistrationEnabled, configured.RegistrationEnabled) ? null : overrides.RegistrationEnabled,
            IsRepeated(Tier, overrides.RegistrationTier, configured.RegistrationTier) ? null : overrides.RegistrationTier);
    }

    private static bool AreSame(object? one, object other) => StructuralComparisons.StructuralEqualityComparer.Equals(one, other);

    private string Describe(SettingOverrides old, SettingOverrides overrides)
    {
        var (before, after) = (View(old), View(overrides));
        (string Name, object Before, object After)[] fields =
        [
            (Mode, before.Captcha.Mode, after.Captcha.Mode),
            (Kinds, before.Captcha.Kinds, after.Captcha.Kinds),
            (Open, before.Registration.Enabled, after.Registration.Enabled),
            (Tier, before.Registration.Tier, after.Registration.Tier),
            ("overridden", before.Overridden, after.Overridden),
        ];
        var changed = fields.Where(field => !AreSame(field.Before, field.After))
            .Select(field => FieldChange.Of(field.Name, field.Before, field.After));
        return ChangeDescription.Describe(subject: null, [.. changed]);
    }

    private Problem? Check(CaptchaChanges captcha, RegistrationChanges registration)
    {
        if (captcha.Mode.Value is { } mode && EnumNames.Parse<CaptchaMode>(mode) is null)
        {
            return Problem.Invalid(Mode, "The mode must be Always, NewDevices, AfterFailures or Off.");
        }

        if (captcha.Kinds.Value is { } kinds && (kinds.Length == 0 || kinds.Any(kind => EnumNames.Parse<CaptchaKind>(kind) is null)))
        {
            return Problem.Invalid(Kinds, "The kinds must be one or more of text, math, pow and hosted.");
        }

        var wantsHosted = captcha.Kinds.Value?.Any(kind => EnumNames.Parse<CaptchaKind>(kind) == CaptchaKind.Hosted) == true;
        if (wantsHosted && !settings.Configured.HasHostedCaptcha)
        {
            return Problem.Invalid(Kinds, "A hosted captcha needs Captcha:Hosted in the configuration.");
        }

        return registration.Tier.Value is < Tiers.Highest or > Tiers.Lowest
            ? Problem.Invalid(Tier, Rights.TierRule)
            : null;
    }

    private static string VersionOf(SettingOverrides overrides) =>
        Convert.ToHexStringLower(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(overrides)), 0, 12);

    private SettingsView View(SettingOverrides overrides)
    {
        var values = overrides.Over(settings.Configured);
        (string Name, object? Override)[] sources =
        [
            (Mode, overrides.CaptchaMode),
            (Kinds, overrides.CaptchaKinds),
            (Open, overrides.RegistrationEnabled),
            (Tier, overrides.RegistrationTier),
        ];
        return new(
            new(values.CaptchaMode.ToString(), [.. values.CaptchaKinds.Select(kind => kind.ToString().ToLowerInvariant())]),
            new(values.RegistrationEnabled, values.RegistrationTier),
            [.. sources.Where(source => source.Override is not null).Select(source => source.Name)],
            VersionOf(overrides));
    }
}
