using System.CommandLine;
using System.Text;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Permissions;
using Spectre.Console;

namespace AuthServer.EntryPoints.Commands;

internal static class CreateUserCommand
{
    public static Command Describe(CommandHost host)
    {
        var name = new Argument<string>("name") { Description = "The user name." };
        var email = new Option<string?>("--email") { Description = "The e-mail address. It counts as confirmed." };
        var phone = new Option<string?>("--phone") { Description = "The phone number. It counts as confirmed." };
        var displayName = new Option<string?>("--display-name") { Description = "The name to show." };
        var tier = new Option<int>("--tier") { Description = "From 1, the highest, to 4.", DefaultValueFactory = _ => Tiers.Lowest };
        var roles = new Option<string[]>("--role") { Description = "A role, such as admin. May be repeated." };

        var command = new Command("create", "Create a user. The password is asked for, or read from standard input.")
        {
            name, email, phone, displayName, tier, roles,
        };
        command.SetAction((given, _) => host.RunAsync(async services =>
        {
            if (ReadPassword() is not { } password)
            {
                return Problem.Invalid("password", "The two passwords differ.");
            }

            var created = await services.GetRequiredService<UserAdministration>().CreateAsync(Actor.CommandLine, new NewUser(password)
            {
                Username = given.GetRequiredValue(name),
                Email = given.GetValue(email),
                EmailConfirmed = true,
                Phone = given.GetValue(phone),
                PhoneConfirmed = true,
                DisplayName = given.GetValue(displayName),
                Tier = given.GetValue(tier),
                Roles = given.GetValue(roles) ?? [],
            });
            if (created.Problem is null)
            {
                System.Console.WriteLine($"Created {created.Value.Username} in tier {created.Value.Tier}, with the id {created.Value.Id}.");
            }

            return created.Problem;
        }));
        return command;
    }

    // The password is never an argument, because arguments show in the process list and the shell's history.
    private static string? ReadPassword()
    {
        if (System.Console.IsInputRedirected)
        {
            // UTF-8 whatever the console's code page, and without the byte-order mark that PowerShell adds.
            using var input = new StreamReader(System.Console.OpenStandardInput(), Encoding.UTF8);
            return input.ReadLine() ?? "";
        }

        var terminal = AnsiConsole.Create(
            new AnsiConsoleSettings { Out = new AnsiConsoleOutput(System.Console.Error), Interactive = InteractionSupport.Yes });
        var password = terminal.Prompt(new TextPrompt<string>("Password:").Secret(null));
        return terminal.Prompt(new TextPrompt<string>("Once more:").Secret(null)) == password ? password : null;
    }
}
