using System.CommandLine;
using AuthServer.Accounts.Users;
using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Storage;

namespace AuthServer.EntryPoints.Commands;

internal static class InviteUsersCommand
{
    public static Command Describe(CommandHost host)
    {
        var name = new Argument<string?>("name") { Description = "A user name or e-mail address.", Arity = ArgumentArity.ZeroOrOne };
        var all = new Option<bool>("--all") { Description = "Every user with an e-mail address who has no way to sign in." };
        var command = new Command("invite", "Send a link to choose a way to sign in. Without a sender, print it.") { name, all };
        command.SetAction((given, cancellation) => host.RunAsync(services => given.GetValue(all) == (given.GetValue(name) is not null)
            ? Task.FromResult<Problem?>(Problem.Invalid("name", "Give either a user's name, or --all."))
            : InviteAsync(services, given.GetValue(name), cancellation)));
        return command;
    }

    private static async Task<Problem?> InviteAsync(IServiceProvider services, string? name, CancellationToken cancellation)
    {
        if (services.GetRequiredService<IssuerSetting>().Value is null)
        {
            return Problem.Invalid("Issuer", "The links need the server's public address. Set Issuer.");
        }

        var (database, invitations) = (services.GetRequiredService<Database>(), services.GetRequiredService<Invitations>());
        var ids = name is null ? await invitations.FindWaitingAsync() : [(await database.FindUserAsync(name))?.Id ?? Guid.Empty];
        var failures = 0;
        foreach (var id in ids)
        {
            cancellation.ThrowIfCancellationRequested();
            var invited = await invitations.InviteAsync(Actor.CommandLine, id);

            // A user who cannot be invited, or whose address is refused, does not stop the other invitations.
            if (invited.Problem is { } problem && name is not null)
            {
                return problem;
            }

            var outcome = invited.Problem is { } failed ? $"failed: {failed.Detail}" : invited.Value.Link ?? "queued";
            System.Console.WriteLine($"{(await database.FindUserAsync(id))?.UserName}\t{outcome}");
            failures += invited.Problem is null ? 0 : 1;
        }

        return failures == 0 ? null : Problem.Conflict($"{failures} of {ids.Count} users were not invited.");
    }
}
