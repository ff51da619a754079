namespace AuthServer.ServiceDefaults;

public static class SettingText
{
    /// <summary>The value without outer spaces, or null when it is not set or blank.</summary>
    public static string? ValueOf(this IConfiguration settings, string key) =>
        string.IsNullOrWhiteSpace(settings[key]) ? null : settings[key]!.Trim();

    internal static SettingException Refuse(this IConfiguration settings, string key, string advice) =>
        new($"{key} is \"{settings.ValueOf(key)?.ReplaceLineEndings(" ")}\". {advice}");
}
