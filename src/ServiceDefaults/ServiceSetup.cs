using System.Globalization;
using System.Text;
using Microsoft.Extensions.Configuration.EnvironmentVariables;
using Microsoft.Extensions.Configuration.KeyPerFile;
using Microsoft.Extensions.Configuration.Memory;
using Microsoft.Extensions.FileProviders;
using Microsoft.Extensions.Logging.Console;

namespace AuthServer.ServiceDefaults;

/// <summary>How both services log and listen, and where they find secrets.</summary>
public static class ServiceSetup
{
    private const string ContainerSecrets = "/run/secrets";

    /// <summary>Applies unless an endpoint has a <c>RequestSizeLimit</c>.</summary>
    private const int MaxBodySize = 64 * 1024;

    private static readonly Dictionary<string, string?> Logging = new()
    {
        ["Logging:Console:FormatterName"] = ConsoleFormatterNames.Simple,
        ["Logging:LogLevel:Microsoft"] = "Warning",
        ["Logging:LogLevel:System"] = "Warning",
        ["Logging:LogLevel:OpenIddict"] = "Warning",
        ["Logging:LogLevel:Quartz"] = "Warning",
        ["Logging:LogLevel:Microsoft.Hosting.Lifetime"] = "Information",
        // At any level this category makes the host build a log scope and an activity for each request.
        ["Logging:LogLevel:Microsoft.AspNetCore.Hosting.Diagnostics"] = "None",
        // A failed start is reported by ServiceMain, without the stack trace.
        ["Logging:LogLevel:Microsoft.Extensions.Hosting.Internal.Host"] = "Critical",
    };

    /// <summary>Call this first, before any setting is read.</summary>
    public static WebApplicationBuilder AddServiceDefaults(this WebApplicationBuilder builder)
    {
        builder.Configuration.Sources.Insert(0, new MemoryConfigurationSource { InitialData = Logging });
        AddSecretFiles(builder.Configuration);

        var maxConnections = ReadMaxConnections(builder.Configuration);
        builder.WebHost.ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxConcurrentConnections = maxConnections;
            kestrel.Limits.MaxRequestBodySize = MaxBodySize;

            // By default Kestrel refuses a request for any header that is not UTF-8, such as another application's cookie in Latin-1.
            // This decoder replaces those bytes.
            kestrel.RequestHeaderEncodingSelector = _ => Encoding.UTF8;
        });
        builder.Services.Configure<SimpleConsoleFormatterOptions>(console =>
        {
            console.SingleLine = true;
            console.UseUtcTimestamp = true;
            console.TimestampFormat = "yyyy-MM-ddTHH:mm:ss.fffZ ";
        });
        builder.Services.Configure<JsonConsoleFormatterOptions>(console =>
        {
            console.UseUtcTimestamp = true;
            console.TimestampFormat = "O";
        });
        return builder;
    }

    // Each connection can hold a request's headers and body in memory.
    private static int ReadMaxConnections(IConfiguration settings)
    {
        const string Key = "Kestrel:Limits:MaxConcurrentConnections";
        var isNumber = int.TryParse(settings.ValueOf(Key) ?? "10000", CultureInfo.InvariantCulture, out var count);
        return isNumber && count is >= 1 and <= 1_000_000 ? count : throw settings.Refuse(Key, "Write a whole number from 1 to 1000000.");
    }

    // A file named Keys__MasterKey holds Keys:MasterKey. It overrides appsettings.json, and variables and arguments override it.
    private static void AddSecretFiles(ConfigurationManager configuration)
    {
        var folder = configuration.ValueOf("SecretsDirectory") ?? (Directory.Exists(ContainerSecrets) ? ContainerSecrets : null);
        if (folder is null)
        {
            return;
        }

        try
        {
            var variables =
                configuration.Sources.ToList().FindLastIndex(source => source is EnvironmentVariablesConfigurationSource);
            configuration.Sources.Insert(
                variables >= 0 ? variables : configuration.Sources.Count,
                new KeyPerFileConfigurationSource { FileProvider = new PhysicalFileProvider(Path.GetFullPath(folder)) });
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new SettingException($"SecretsDirectory is \"{folder}\". Name a folder whose files this user can read.");
        }
    }
}
