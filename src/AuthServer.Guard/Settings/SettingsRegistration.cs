namespace AuthServer.Guard.Settings;

/// <summary>A function that reads settings. It must not throw for an empty configuration, such as a recorder.</summary>
internal sealed record SettingsRegistration(Action<IConfiguration> Read);

internal static class SettingsRegistrations
{
    /// <summary>Reads settings now, and makes them known to the server. It warns of any setting that is not read through here.</summary>
    public static T ReadSettings<T>(this IHostApplicationBuilder builder, Func<IConfiguration, T> read)
    {
        builder.DescribeSettings(configuration => read(configuration));
        return read(builder.Configuration);
    }

    /// <summary>Makes the settings that this function reads known to the server, without reading their values.</summary>
    public static void DescribeSettings(this IHostApplicationBuilder builder, Action<IConfiguration> read) =>
        builder.Services.AddSingleton(new SettingsRegistration(read));
}
