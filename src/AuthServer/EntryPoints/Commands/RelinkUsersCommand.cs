using System.CommandLine;
using AuthServer.Accounts.Connectors.Ldap;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.EntryPoints.Commands;

internal static class RelinkUsersCommand
{
    public static Command Describe(CommandHost host)
    {
        var from = new Option<string>("--from") { Description = "The earlier Ldap:IdAttribute.", HelpName = "attribute" };
        var byName = new Option<bool>("--by-name") { Description = "Find each entry by its user name, after a move to another directory." };
        var skipMissing = new Option<bool>("--skip-missing") { Description = "Cut off the users whose entry is not found, and go on." };
        var command = new Command("relink", "Carry the directory's users over to a new Ldap:IdAttribute.") { from, byName, skipMissing };
        command.SetAction((given, _) => host.RunAsync(async services =>
        {
            var oldAttribute = given.GetValue(from);
            if (given.GetValue(byName) == (oldAttribute is not null))
            {
                return Problem.Invalid("from", "Give either --from with the earlier attribute, or --by-name.");
            }

            try
            {
                var relinking = services.GetRequiredService<DirectoryRelinking>();
                var result = await relinking.RelinkAsync(Actor.CommandLine, oldAttribute, given.GetValue(skipMissing));
                return result.Problem ?? Report(result.Value);
            }
            catch (LdapException outage)
            {
                return Problem.Unavailable($"Nothing was changed. {outage.Message}");
            }
        }));
        return command;
    }

    private static Problem? Report(RelinkResult done)
    {
        done.Missing.ForEach(name => System.Console.WriteLine($"Not found: {name}"));
        System.Console.WriteLine($"Relinked: {done.Found}. Not found: {done.Missing.Count}.");
        return null;
    }
}
