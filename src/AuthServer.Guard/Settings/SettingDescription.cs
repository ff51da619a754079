namespace AuthServer.Guard.Settings;

internal enum SettingType
{
    Text,
    Flag,
    Number,
    Duration,

    /// <summary>An array of texts, or one text with commas between the items.</summary>
    List,
}

/// <summary>What is known about one setting. The method of <see cref="SettingReader"/> that reads the setting also describes it.</summary>
/// <param name="Name">The full name, in which <c>*</c> stands for an id, an index or a key: <c>Clients:*:Tier</c>.</param>
/// <param name="Default">If the default depends on other settings, this is its value while those have their own defaults.</param>
internal sealed record SettingDescription(string Name, SettingType Type, object? Default = null, object? Min = null, object? Max = null)
{
    /// <summary>The allowed values, for a setting that names one of a few.</summary>
    public string[]? Choices { get; init; }

    /// <summary>A valid value, for a setting that is required and therefore has no default.</summary>
    public string? Example { get; init; }
}
