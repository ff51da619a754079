using System.Security.Cryptography;
using System.Text.Json;

namespace Demo;

internal sealed record DemoUser(string Name, string Password, int Tier, string? Role);

/// <summary>The credentials, generated once, and which steps of the first run are done.</summary>
internal sealed record DemoState(DemoUser[] Users, string MachineSecret, string ApiSecret, HashSet<string> Done)
{
    private const string Typeable = "abcdefghjkmnpqrstuvwxyz23456789";

    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    /// <summary>The user who is in both companies.</summary>
    public DemoUser? Member { get; init; }

    public static string PathIn(string folder) => Path.Combine(folder, "credentials.json");

    public static DemoState Load(string folder)
    {
        if (!File.Exists(PathIn(folder)))
        {
            DemoUser[] users =
            [
                .. Enumerable.Range(1, 4).Select(tier => new DemoUser($"tier{tier}", NewPassword(), tier, null)),
                new("admin", NewPassword(), 1, "admin"),
            ];
            new DemoState(users, NewSecret(), NewSecret(), []).Save(folder);
        }

        // The member is added apart from the others, because a folder of release 1.1.0 has none.
        var state = Read(folder);
        if (state.Member is null)
        {
            state = state with { Member = new("member", NewPassword(), 1, null) };
            state.Save(folder);
        }

        return state;
    }

    public static string NewSecret() => RandomNumberGenerator.GetHexString(48, lowercase: true);

    public void Save(string folder)
    {
        var options = new FileStreamOptions { Mode = FileMode.Create, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        Directory.CreateDirectory(folder);
        var draft = $"{PathIn(folder)}.new";
        using (var file = new FileStream(draft, options))
        {
            JsonSerializer.Serialize(file, this, Json);
        }

        File.Move(draft, PathIn(folder), overwrite: true);
    }

    private static DemoState Read(string folder)
    {
        try
        {
            return JsonSerializer.Deserialize<DemoState>(File.ReadAllText(PathIn(folder)), Json) ?? throw new JsonException();
        }
        catch (JsonException)
        {
            throw new DemoException($"{PathIn(folder)} is damaged. Delete its folder to start afresh.");
        }
    }

    private static string NewPassword() =>
        string.Join('-', Enumerable.Range(0, 3).Select(_ => RandomNumberGenerator.GetString(Typeable, 5)));
}
