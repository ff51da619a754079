using System.Diagnostics;
using System.Text.Json;
using AuthServer.Tests.EntryPoints.OAuth;
using AuthServer.Tests.EntryPoints.Pages;
using AuthServer.Tests.Organizations;

namespace AuthServer.Tests.Interop;

[RunsOnce]
public sealed class OpenIdPickerTests
{
    [Fact]
    public async Task Openid_client_gets_an_organization_by_the_picker_a_renewal_a_pushed_request_and_a_device()
    {
        var start = await Node.PrepareAsync("openid-picker.mjs");
        start.RedirectStandardInput = start.RedirectStandardOutput = true;
        await using var browser = await Browser.OpenAsync("about:blank");
        await using var site = await Listener.StartAsync();
        var app = new App("mail", site.Address);
        await using var server = await TestServer.StartAsync(
            [.. app.Settings(), .. Television.Settings, "Clients:mail:Organizations=Required", "Clients:tv:Organizations=Required"]);
        await SignOnCompanies.SetUpAsync(server, await server.AddUserAsync());
        using var client = Process.Start(start)!;
        try
        {
            await TellAsync(new { issuer = server.Address, callback = app.Callback });

            await browser.Page.GotoAsync(await HearAsync());
            await browser.SignInAsync();
            await browser.Button("Globex globex").DblClickAsync();
            await ReturnAsync();

            // Neither the silent renewal nor the pushed request shows a page.
            await browser.Page.GotoAsync(await HearAsync());
            await ReturnAsync();
            await browser.Page.GotoAsync(await HearAsync());
            await ReturnAsync();

            await browser.Page.GotoAsync(await HearAsync());
            await browser.PressAsync("Back to the application");
            await ReturnAsync();

            await browser.Page.GotoAsync(await HearAsync());
            await browser.PressAsync("Allow");
            await browser.SeesAsync("You have allowed");
            await TellAsync("allowed");

            Assert.Equal("globex globex acme acme access_denied not_a_member", await HearAsync());
        }
        finally
        {
            client.Kill();
        }

        Task TellAsync(object value) => client.StandardInput.WriteLineAsync(JsonSerializer.Serialize(value));

        async Task<string> HearAsync() =>
            JsonSerializer.Deserialize<string>((await client.StandardOutput.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(1)))!)!;

        async Task ReturnAsync()
        {
            await browser.SeesAsync("The application at /callback");
            await TellAsync(browser.Page.Url);
        }
    }
}
