using AuthServer.Mechanisms.Settings;
using AuthServer.Tests.EntryPoints.Pages;
using Microsoft.Extensions.Configuration;

namespace AuthServer.Tests.Mechanisms.Settings;

public sealed class StraySettingTests
{
    [Theory]
    [InlineData("Mfa:RequireTier", "Mfa:RequiredTier")]
    [InlineData("Mfa:RequiredTier:0", "Mfa:RequiredTier")]
    [InlineData("Lokout:MaxFailures", "Lockout:MaxFailures")]
    [InlineData("Mfa_RequiredTier", "Mfa:RequiredTier")]
    [InlineData("Ldap:Groups:3:Role", "Ldap:Groups:3:Roles")]
    [InlineData("Messaging:Smtp:Passwd", "Messaging:Smtp:Password")]
    [InlineData("DATA_DIRECTORY", "DataDirectory")]
    [InlineData("Isuer", "Issuer")]
    [InlineData("MFA:requiredtier", null)]
    [InlineData("Cors:AllowedOrigins:1", null)]
    [InlineData("Clients:shop:Grants:0", null)]
    [InlineData("Logging:LogLevel:Default", null)]
    [InlineData("Kestrel:Endpoints:Https:Url", null)]
    [InlineData("OTEL_SERVICE_NAME", null)]
    [InlineData("USER", null)]
    [InlineData("URL", null)]
    [InlineData("Guard:Authority", null)]
    public void Variable_that_seems_meant_for_us_is_told_its_nearest_setting(string name, string? nearest)
    {
        var variables = new ConfigurationBuilder().AddInMemoryCollection([new(name, "1")]).Build();

        var strays = new StraySettings(variables, SettingCatalogTests.Catalog).All;

        Assert.Equal(nearest is null ? [] : [new StraySetting(name, $"The nearest is {nearest}.")], strays);
    }

    [Fact]
    public async Task Misspelt_setting_and_unlisted_proxy_are_told_in_the_log_and_the_console()
    {
        await using var server = await TestServer.StartAsync("Mfa:RequireTier=1", "Smtp:Secret=hunter2", "Proxy:KnownNetworks=10.0.0.0/8");
        await server.AddUserAsync("root", 1, null, "admin");
        var visit = await Visit.SignedInAsync(server, "root");
        Assert.DoesNotContain("KnownNetworks", (await visit.GoAsync("/console")).Last.Text);

        await server.Http.From("192.0.2.1").GetAsync("/health/live");
        await server.Http.From("192.0.2.2").GetAsync("/health/live");

        await visit.GoAsync("/console");
        foreach (var told in new[] { "The nearest is Mfa:RequiredTier", "Smtp:Secret is not", "X-Forwarded-For from 127.0.0.1 is ignored" })
        {
            visit.Shows("Overview", told);
            Assert.Single(server.Log, line => line.StartsWith("Warning", StringComparison.Ordinal) && line.Contains(told));
        }

        Assert.DoesNotContain(server.Log, line => line.Contains("hunter2"));
    }

    [Theory, RunsOnce]
    [InlineData("--Mfa:RequiredTier=1", 0, "The settings are in order.")]
    [InlineData("--Mfa:RequireTier=1", 1, "Mfa:RequireTier is not a setting. The nearest is Mfa:RequiredTier.")]
    [InlineData("--Mfa:RequiredTier=9", 1, "Mfa:RequiredTier is \"9\".")]
    [InlineData("--Database:ConnectionString=Host=db", 1, "Database:ConnectionString is not one")]
    [InlineData("--urls=localhost:80", 1, "urls has")]
    [InlineData("--urls=http://0.0.0.0:5000", 1, "Issuer is not set.")]
    public async Task Check_judges_the_settings_and_writes_nothing(string setting, int exitCode, string text)
    {
        await using var empty = TestDatabase.Sqlite();

        var checkedSettings = await empty.RunAsync(["check", $"--Messaging:Folder={Path.Combine(empty.Folder, "mail")}", setting]);

        Assert.Equal(exitCode, checkedSettings.ExitCode);
        Assert.StartsWith(text, checkedSettings.Output + checkedSettings.Error);
        Assert.Empty(Directory.GetFileSystemEntries(empty.Folder));
    }
}
