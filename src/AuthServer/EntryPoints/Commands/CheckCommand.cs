using System.CommandLine;
using AuthServer.Mechanisms.Settings;

namespace AuthServer.EntryPoints.Commands;

internal static class CheckCommand
{
    public static Command Describe(CommandHost host)
    {
        var command = new Command("check", "Check the settings, without serving or writing. The database is not contacted.");
        command.SetAction((_, _) => host.RunUnopenedAsync(services => Task.FromResult(Check(services))));
        return command;
    }

    // Building the services has read every setting, so a bad value has already ended the command.
    private static Problem? Check(IServiceProvider services)
    {
        var configuration = services.GetRequiredService<IConfiguration>();
        Array.ForEach(configuration["urls"]?.Split(';', StringSplitOptions.RemoveEmptyEntries) ?? [], CheckAddress);
        Issuer.CheckDefault(configuration);

        var strays = services.GetRequiredService<StraySettings>().All;
        if (strays.Count > 0)
        {
            var lines = strays.Select(stray => $"{stray.Name} is not a setting. {stray.Advice}");
            return Problem.Invalid("settings", string.Join(Environment.NewLine, lines));
        }

        System.Console.WriteLine("The settings are in order.");
        return null;
    }

    private static void CheckAddress(string url)
    {
        try
        {
            var address = BindingAddress.Parse(url.Trim());
            if (address is { Scheme: "http" or "https", PathBase: "", Port: >= 0 and <= ushort.MaxValue })
            {
                return;
            }
        }
        catch (FormatException)
        {
            // Refused below, like every other address that cannot be listened on.
        }

        throw new SettingException($"urls has \"{url}\". Write an address such as http://localhost:5000.");
    }
}
