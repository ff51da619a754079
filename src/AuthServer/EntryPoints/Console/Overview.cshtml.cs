using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Flows.Diagnostics;
using AuthServer.Mechanisms.Keys;
using AuthServer.Mechanisms.Permissions;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console;

/// <summary>A part that the signed-in user may not read stays null, and is left out.</summary>
internal sealed class OverviewModel(
    SignInHistory history, UserStatistics statistics, SecurityWarnings securityWarnings, KeyRotation keys, TimeProvider clock)
    : ConsolePage
{
    public SignInChart? Chart { get; private set; }

    public UserCounts? UserCounts { get; private set; }

    public DateTimeOffset? NextRotation { get; private set; }

    public List<Warning> Warnings { get; private set; } = [];

    public DateTimeOffset Now => clock.GetUtcNow();

    public Section? PlaceToMend(Warning warning) =>
        Array.Find(Section.All, section => section.Name == warning.Area.ToString() && May(section.Needs ?? Permission.All));

    public async Task<IActionResult> OnGetAsync(Period period)
    {
        Keep(await history.ReadAsync(Actor, period), counts => Chart = new(period, counts));
        Keep(await statistics.TakeAsync(Actor), counts => UserCounts = counts);
        Keep(await keys.ListAsync(Actor), all => NextRotation = all.Find(key => key.Stage == "signing")?.SignsUntil);
        Warnings = await securityWarnings.RunAsync(Actor);
        return Page();
    }
}
