using AuthServer.Guard.Settings;

namespace AuthServer.Mechanisms.Settings;

/// <summary>Reads the text files that a setting names, at the start.</summary>
internal static class OperatorFiles
{
    public static string Read(IConfiguration configuration, string setting, string path, int maxKiB)
    {
        try
        {
            var name = Path.GetFileName(path);
            var text = new FileInfo(path).Length <= maxKiB * 1024
                ? File.ReadAllText(path)
                : throw configuration.Bad(setting, $"{name} must have at most {maxKiB} KiB.");

            // A file in a legacy code page decodes to replacement characters, which users would see.
            return text.IndexOf('\uFFFD') is >= 0 and var at
                ? throw configuration.Bad(setting, $"Save {name} as UTF-8: line {text.AsSpan(0, at).Count('\n') + 1} is not.")
                : text;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw configuration.Bad(setting, $"{Path.GetFileName(path)} must be a readable file.");
        }
    }

    /// <summary>The content of each file that fits the pattern, by its name.</summary>
    public static Dictionary<string, string> ReadFolder(
        IConfiguration configuration, string setting, string folder, string pattern, int maxFiles, int maxKiB)
    {
        try
        {
            var paths = Directory.GetFiles(folder, pattern, new EnumerationOptions { IgnoreInaccessible = false });
            return paths.Length <= maxFiles
                ? paths.ToDictionary(path => Path.GetFileName(path), path => Read(configuration, setting, path, maxKiB))
                : throw configuration.Bad(setting, $"The folder must have at most {maxFiles} such files.");
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw configuration.Bad(setting, "Name a readable folder.");
        }
    }
}
