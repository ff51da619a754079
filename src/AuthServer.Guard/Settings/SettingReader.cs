using System.Globalization;

namespace AuthServer.Guard.Settings;

/// <summary>
/// Reads typed settings strictly, and describes each one to a <see cref="SettingRecorder"/>. The framework's binder would take "10"
/// for ten days and add a configured list to its default, and its errors do not say what to write instead.
/// </summary>
internal static class SettingReader
{
    private static readonly string[] DurationFormats = [@"d\.h\:mm\:ss", @"h\:mm\:ss", @"h\:mm\:ss\.FFF"];

    /// <summary>[d.]hh:mm:ss, or null.</summary>
    public static TimeSpan? ParseDuration(string text) =>
        TimeSpan.TryParseExact(text, DurationFormats, CultureInfo.InvariantCulture, out var value) ? value : null;

    extension(IConfiguration section)
    {
        public string? Text(string key) => section[key]?.Trim() is { Length: > 0 } text ? text : null;

        public string Text(string key, string fallback) => section.Read(new(key, SettingType.Text, fallback)) ?? fallback;

        /// <summary>A text that must be set. A recorder gets the example, so that the caller can go on to its other settings.</summary>
        /// <param name="advice">What to write. The error adds the example to it.</param>
        public string Required(string key, string advice, string example, Func<string, bool>? isValid = null) =>
            section.Read(new(key, SettingType.Text) { Example = example }) switch
            {
                null when section is SettingRecorder => example,
                { } text when isValid?.Invoke(text) != false => text,
                _ => throw section.Bad(key, $"{advice}, such as {example}."),
            };

        /// <summary>Whether any of these has a value. It is true for a recorder, which must also see what is read only then.</summary>
        public bool IsSet(params string[] keys) => section is SettingRecorder || keys.Any(key => section.Text(key) is not null);

        public bool Flag(string key, bool fallback) => section.Read(new(key, SettingType.Flag, fallback)) switch
        {
            null => fallback,
            var text when bool.TryParse(text, out var value) => value,
            _ => throw section.Bad(key, "Write true or false."),
        };

        public int Number(string key, int fallback, int min, int max) =>
            section.Read(new(key, SettingType.Number, fallback, min, max)) switch
            {
                null => fallback,
                var text when int.TryParse(text, CultureInfo.InvariantCulture, out var value) && value >= min && value <= max => value,
                _ => throw section.Bad(key, $"Write a whole number from {min} to {max}."),
            };

        /// <summary>A tier, by default the lowest.</summary>
        public int Tier(string key) => section.Number(key, Tiers.Lowest, Tiers.Highest, Tiers.Lowest);

        /// <summary>A duration, by default from one second to ten years.</summary>
        public TimeSpan Duration(string key, TimeSpan fallback, TimeSpan? min = null, TimeSpan? max = null)
        {
            var (least, most) = (min ?? TimeSpan.FromSeconds(1), max ?? TimeSpan.FromDays(3650));
            if (section.Read(new(key, SettingType.Duration, fallback, least, most)) is not { } text)
            {
                return fallback;
            }

            if (ParseDuration(text) is not { } value)
            {
                throw section.Bad(key, "Write a duration as [d.]hh:mm:ss, such as 00:10:00 or 14.00:00:00.");
            }

            return value >= least && value <= most ? value : throw section.Bad(key, $"Write a duration from {least} to {most}.");
        }

        /// <summary>
        /// An array, or one value with commas between the items. A role's name may hold spaces, so they separate nothing.
        /// It replaces <paramref name="fallback"/>.
        /// <paramref name="check"/> returns what to write instead of a bad item, and null for a good one.
        /// </summary>
        public string[] List(string key, string[] fallback, Func<string, string?>? check = null)
        {
            section.Describe(new(key, SettingType.List, fallback));
            var list = section.GetSection(key);
            string[] items = list.Value is { Length: > 0 } line
                ? line.Split(',', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
                : [.. list.GetChildren().Select(item => item.Value?.Trim() ?? "")];

            foreach (var (index, item) in items.Index())
            {
                if ((item.Length == 0 ? "Give it a value or take it out." : check?.Invoke(item)) is { } advice)
                {
                    throw new SettingException($"{list.Path}[{index}] is \"{item.ReplaceLineEndings(" ")}\". {advice}");
                }
            }

            return list.Exists() ? items : fallback;
        }

        /// <summary>A section whose keys the operator chooses, each with a text for its value.</summary>
        public IConfigurationSection Map(string key)
        {
            section.Describe(new($"{key}:*", SettingType.Text));
            return section.GetSection(key);
        }

        /// <summary>Reads each object of an array. A recorder has none, so it is shown what one would hold.</summary>
        public IEnumerable<T> Each<T>(string key, Func<IConfigurationSection, T> read)
        {
            if (section is SettingRecorder)
            {
                read(section.GetSection($"{key}:*"));
            }

            return section.GetSection(key).GetChildren().Select(read);
        }

        /// <summary>Describes a setting, and returns its text.</summary>
        public string? Read(SettingDescription setting)
        {
            section.Describe(setting);
            return section.Text(setting.Name);
        }

        /// <summary>The error for a bad value. It repeats the value, so it is not for secrets.</summary>
        public SettingException Bad(string key, string advice)
        {
            var value = section.Text(key) is { } text ? $"\"{text.ReplaceLineEndings(" ")}\"" : "not set";
            return new SettingException($"{section.GetSection(key).Path} is {value}. {advice}");
        }

        private void Describe(SettingDescription setting) => (section as SettingRecorder)?.Add(setting);
    }
}
