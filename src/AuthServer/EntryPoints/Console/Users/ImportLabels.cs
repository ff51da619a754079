using System.Text.RegularExpressions;

namespace AuthServer.EntryPoints.Console.Users;

/// <summary>The labels of the import's options. The importer's messages name the command's flags, which the form does not have.</summary>
internal static partial class ImportLabels
{
    public const string DropMfa = "Take users who had a second factor, without it";
    public const string DropUnknownHashes = "Take users whose hash cannot be checked, without a password";
    public const string AllowSharedPassword = "Allow one password that most users share";
    public const string UnknownRoles = "A role that does not exist";
    public const string UnknownOrganizations = "An organization that does not exist";
    public const string DateOrder = "03/04/2027 means";
    public const string TimeZone = "Time zone";
    public const string Encoding = "Encoding";

    private static readonly Dictionary<string, string> ByFlag = new()
    {
        ["--drop-mfa"] = DropMfa,
        ["--drop-unknown-hashes"] = DropUnknownHashes,
        ["--allow-shared-password"] = AllowSharedPassword,
        ["--unknown-roles"] = UnknownRoles,
        ["--unknown-organizations"] = UnknownOrganizations,
        ["--date-order"] = DateOrder,
        ["--time-zone"] = TimeZone,
        ["--encoding"] = Encoding,
    };

    /// <summary>Replaces the command's flags in a message with the form's labels. Flags of other programs are left alone.</summary>
    public static string Reword(string message) => Flag().Replace(message, match =>
    {
        var lead = match.Groups["verb"].Value switch
        {
            "Give " => "Use the",
            "give " => "use the",
            _ => match.Index == 0 ? "The" : "the",
        };
        return ByFlag.TryGetValue(match.Groups["flag"].Value, out var label) ? $"{lead} option \"{label}\"" : match.Value;
    });

    public static Problem Reword(Problem problem) => problem with
    {
        Detail = Reword(problem.Detail),
        Errors = problem.Errors?.ToDictionary(error => error.Key, error => Array.ConvertAll(error.Value, Reword)),
    };

    [GeneratedRegex("(?<=^| )(?<verb>[Gg]ive )?(?<flag>--[a-z-]+)( create or drop| create| dmy or mdy)?")]
    private static partial Regex Flag();
}
