using AuthServer.Guard;

namespace AuthServer.Tests.Mechanisms.Settings;

public sealed class SettingsTests
{
    private const string Live = "/api/v1/settings";

    [Theory]
    [RunsOnce]
    [InlineData("Issuer=http://id.example", "Issuer is \"http://id.example\". ")]
    [InlineData("urls=http://0.0.0.0:0", "Issuer is not set. ")]
    [InlineData("Tokens:AccessLifetime=10", "Tokens:AccessLifetime is \"10\". Write a duration")]
    [InlineData("Cors:AllowedOrigins:0=*", "Cors:AllowedOrigins[0] is \"*\". ")]
    [InlineData("Captcha:Mode=Sometimes", "Captcha:Mode is \"Sometimes\". Write one of")]
    [InlineData("Keys:Algorithm=HS256", "Keys:Algorithm is \"HS256\". ")]
    [InlineData("Keys:MasterKey=c2hvcnQ=", "Keys:MasterKey is not 32 bytes")]
    [InlineData("Keys:RotateEvery=01:00:00", "Keys:AnnounceFor is not set. ")]
    [InlineData("Database:Provider=Oracle", "Database:Provider is \"Oracle\". ")]
    [InlineData("Branding:Languages=de,it", "Branding:Languages is \"de,it\". Choose from en, de,")]
    [InlineData("Branding:Stylesheet=missing.css", "Branding:Stylesheet is \"missing.css\". ")]
    [InlineData("Branding:TermsUrl=javascript:alert(1)", "Branding:TermsUrl is \"javascript:alert(1)\". ")]
    [InlineData("Messaging:Templates=missing", "Messaging:Templates is \"missing\". Name a readable folder")]
    [InlineData("Registration:Tier=0", "Registration:Tier is \"0\". ")]
    [InlineData("Clients:machine:Secret=short", "Clients:machine:Secret is too short. ")]
    [InlineData("Clients:machine:Secret=", "Clients:machine:Secret needs mending. ")]
    [InlineData("Clients:spa:Audiences=authserver", "Clients:spa:Audiences needs mending. ")]
    [InlineData("Clients:spa:Secrett=x", "Clients:spa:Secrett is not a setting. ")]
    public async Task Bad_setting_stops_the_start_and_is_named(string setting, string message)
    {
        var error = await Assert.ThrowsAsync<SettingException>(() => TestServer.StartAsync(setting));

        Assert.StartsWith(message, error.Message);
    }

    [Fact]
    public async Task Override_wins_over_the_configuration_until_it_is_cleared()
    {
        await using var server = await TestServer.BorrowAsync();
        var (admin, request) = (await server.AdminAsync(), new { username = "ann", password = TestServer.Password });

        var changed = await admin.PatchAsync(Live, new { captcha = new { mode = "always" }, registration = new { enabled = true } });

        Assert.Equal(["captcha.mode", "registration.enabled"], changed.Expect(200).Json["overridden"].Strings());
        (await server.Http.PostAsync("/register", request)).Expect(400, "captcha_required");
        await server.RestartAsync();
        Assert.Equal(changed.Text, (await admin.GetAsync(Live)).Text);
        (await admin.PatchAsync(Live, """{"captcha":{"mode":null}}""")).Expect(200);
        (await server.Http.PostAsync("/register", request)).Expect(201);
        (await admin.PatchAsync(Live, """{"captcha":{"kinds":[]}}""")).Expect(400, "validation_failed");
        (await admin.PatchAsync(Live, """{"captcha":{"mode":"7"}}""")).Expect(400, "validation_failed");
    }
}
