using AuthServer.Guard.Settings;

namespace AuthServer.Mechanisms.Records;

internal static class RecordSettings
{
    /// <summary>Reads each record of a section by its id. A misspelt name stops the start, since it could drop a restriction.</summary>
    public static Dictionary<string, TChanges> ReadRecords<TChanges>(
        this WebApplicationBuilder builder, RecordKind kind, Func<IConfigurationSection, TChanges> read,
        Func<string, TChanges, Problem?> check)
    {
        builder.DescribeSettings(root => root.Each(kind.Section, read));
        string[] names = [.. typeof(TChanges).GetProperties().Select(property => property.Name)];
        return builder.Configuration.Entries(kind.Section, names).ToDictionary(section => section.Key, section =>
        {
            var fields = read(section);
            var problem = Names.IsId(section.Key) ? check(section.Key, fields) : Problem.Invalid("id", Names.IdRule);
            return problem is null ? fields : throw section.ErrorFor(problem);
        });
    }

    /// <summary>Turns a problem with a field into an error that names the field's setting.</summary>
    public static SettingException ErrorFor(this IConfigurationSection section, Problem problem)
    {
        var field = problem.Errors?.Keys.First() ?? "id";
        var path = field == "id" ? section.Path : $"{section.Path}:{char.ToUpperInvariant(field[0])}{field[1..]}";
        return new($"{path} needs mending. {problem.Detail}");
    }

    public static IServiceCollection AddRecords<T>(this IServiceCollection services) where T : class, IConfiguredRecords =>
        services.AddSingleton<T>().AddSingleton<IConfiguredRecords>(provider => provider.GetRequiredService<T>());
}
