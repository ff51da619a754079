using Xunit.Sdk;

namespace AuthServer.Tests;

/// <summary>The pages' tests rely on this check, so it must be seen to fail.</summary>
[RunsOnce]
public sealed class BrowserTests
{
    [Theory]
    [InlineData("<input>", "Light: Form elements must have labels")]
    [InlineData("<style>@media (prefers-color-scheme: dark) { h1 { color: #eee } }</style>", "Dark: Elements must meet minimum color")]
    public async Task Fault_in_either_scheme_fails_the_check_of_accessibility(string fault, string message)
    {
        await using var browser = await Browser.OpenAsync("about:blank");
        await browser.Page.SetContentAsync($"<!doctype html><html lang=en><title>Page</title><main><h1>Page</h1>{fault}</main>");

        Assert.StartsWith(message, (await Assert.ThrowsAsync<TrueException>(browser.AssertAccessibleAsync)).Message);
    }
}
