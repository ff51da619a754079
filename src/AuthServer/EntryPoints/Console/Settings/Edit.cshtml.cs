using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Captcha;
using AuthServer.Mechanisms.Settings;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Settings;

internal sealed class SettingsModel(SettingsAdministration settings, ImageCaptchas captchas) : ConsolePage
{
    [BindProperty]
    public SettingsForm Form { get; set; } = new();

    public SettingsView Current { get; private set; } = null!;

    public void OnGet()
    {
        Form = SettingsForm.Of(Current);
        Version = Current.Version;
    }

    /// <summary>A sample captcha image of either kind, even if that kind is off. Its id is discarded, so it cannot be used.</summary>
    public IActionResult OnGetSample(CaptchaKind kind) =>
        File(captchas.Issue(kind == CaptchaKind.Math ? kind : CaptchaKind.Text).Png, "image/png");

    public async Task<IActionResult> OnPostAsync() =>
        (await settings.UpdateAsync(Actor, Form.Read(Current), Versions)).Problem is { } problem
            ? Show(problem)
            : GoTo("/console/settings", "saved");

    protected override Task<Problem?> LoadAsync() => Task.FromResult(Keep(settings.Get(Actor), view => Current = view));
}
