using Microsoft.Extensions.FileProviders;
using Microsoft.Extensions.Primitives;

namespace AuthServer.Guard.Settings;

/// <summary>
/// An empty configuration that records which settings are read from it. Running the code that reads the settings against a recorder
/// gives their descriptions, so no list of them has to be kept.
/// </summary>
internal sealed class SettingRecorder : IConfigurationSection
{
    private readonly Dictionary<string, SettingDescription> _recorded;

    private SettingRecorder(string path, Dictionary<string, SettingDescription> recorded) => (Path, _recorded) = (path, recorded);

    public string Path { get; }

    public string Key => ConfigurationPath.GetSectionKey(Path);

    public string? Value { get => null; set => throw new NotSupportedException(); }

    public string? this[string key]
    {
        get
        {
            Add(new(key, SettingType.Text));
            return null;
        }
        set => throw new NotSupportedException();
    }

    public static IEnumerable<SettingDescription> Record(IEnumerable<SettingsRegistration> registrations)
    {
        var recorder = new SettingRecorder("", []);
        foreach (var registration in registrations)
        {
            registration.Read(recorder);
        }

        return recorder._recorded.Values;
    }

    /// <summary>The first description of a name counts: a typed reader describes its setting, and then reads it as a text.</summary>
    public void Add(SettingDescription setting) => _recorded.TryAdd(PathOf(setting.Name), setting with { Name = PathOf(setting.Name) });

    public IConfigurationSection GetSection(string key) => new SettingRecorder(PathOf(key), _recorded);

    public IEnumerable<IConfigurationSection> GetChildren() => [];

    public IChangeToken GetReloadToken() => NullChangeToken.Singleton;

    private string PathOf(string key) => Path.Length == 0 ? key : $"{Path}:{key}";
}
