using AuthServer.Guard.Settings;
using AuthServer.Mechanisms.Settings;
using Microsoft.Extensions.DependencyInjection;

namespace AuthServer.Tests.Mechanisms.Settings;

[RunsOnce]
public sealed class SettingCatalogTests
{
    internal static SettingCatalog Catalog { get; } = CatalogWith();

    [Fact]
    public void Setting_is_described_with_its_type_default_and_limits()
    {
        SettingDescription[] expected =
        [
            new("Captcha:Width", SettingType.Number, 220, 120, 800),
            new("Tokens:AccessLifetime", SettingType.Duration, TimeSpan.FromMinutes(10), TimeSpan.FromSeconds(1), TimeSpan.FromDays(1)),
            new("Keys:Algorithm", SettingType.Text, "RS256") { Choices = ["RS256", "ES256"] },
            new("Clients:*:RequirePkce", SettingType.Flag, true),
            new("Clients:*:Audiences", SettingType.List, new[] { "resource-api" }),
            new("Apis:*:Scopes", SettingType.List, Array.Empty<string>()),
            new("Ldap:Url", SettingType.Text) { Example = "ldaps://ldap.example.com" },
            new("Ldap:Groups:*:Tier", SettingType.Number, 4, 1, 4),
            new("Messaging:Smtp:Port", SettingType.Number, 587, 1, 65535),
        ];

        Assert.All(expected, one => Assert.Equivalent(one, Assert.Single(Catalog.All, setting => setting.Name == one.Name), strict: true));
    }

    [Fact]
    public void Descriptions_do_not_depend_on_what_is_configured() => Assert.Equivalent(
        Catalog.All, CatalogWith("--Captcha:Length=9", "--Clients:shop:Grants=password", "--Apis:orders:Scopes=read").All, strict: true);

    private static SettingCatalog CatalogWith(params string[] settings)
    {
        using var app = Program.Build(settings);
        return app.Services.GetRequiredService<SettingCatalog>();
    }
}
