using AuthServer.Guard.Settings;

namespace AuthServer.Primitives;

internal static class EnumNames
{
    /// <summary>The member of this name, in any letter case. <c>Enum.TryParse</c> would also take numbers and lists.</summary>
    public static TEnum? Parse<TEnum>(string? name) where TEnum : struct, Enum =>
        Enum.GetNames<TEnum>().Contains(name, StringComparer.OrdinalIgnoreCase) ? Enum.Parse<TEnum>(name!, ignoreCase: true) : null;

    /// <summary>A setting that names a member.</summary>
    public static TEnum Choice<TEnum>(this IConfiguration section, string key, TEnum fallback) where TEnum : struct, Enum =>
        section.OptionalChoice<TEnum>(key, fallback) ?? fallback;

    public static TEnum? OptionalChoice<TEnum>(this IConfiguration section, string key, TEnum? fallback = null)
        where TEnum : struct, Enum =>
        section.Read(new(key, SettingType.Text, fallback?.ToString()) { Choices = Enum.GetNames<TEnum>() }) is { } name
            ? Parse<TEnum>(name) ?? throw section.Bad(key, $"Write one of {string.Join(", ", Enum.GetNames<TEnum>())}.")
            : fallback;
}
