using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Provisioning;

/// <summary>
/// A provider may give several users one address, but an address signs only one account in. The others keep it as
/// <see cref="ProvisionedUser.SharedEmail"/>, where the provider sees it and nothing else uses it.
/// </summary>
internal static class SharedMailboxes
{
    private const int MaxHeirsTried = 10;

    public static bool IsAddressTaken(Problem? problem) => problem is { Status: 409, Errors: { } fields } && fields.ContainsKey("email");

    /// <summary>
    /// A person's second account often has the first account's user name as its address. The user name wins, whichever the provider sends
    /// first.
    /// </summary>
    public static async Task YieldToUserNameAsync(LockedTransaction tx, Actor actor, string userName, User? claimant)
    {
        var name = Names.Normalize(userName);
        if (name == claimant?.NormalizedUserName || name == claimant?.NormalizedEmail)
        {
            return;
        }

        var holder = await tx.Db.ProvisionedUsers.AsTracking().WithAccounts()
            .SingleOrDefaultAsync(link => tx.Db.SignInNames.Any(taken => taken.Name == name && taken.UserId == link.UserId));
        if (holder is null || holder.User.NormalizedUserName == name || await ProvisioningLinks.IsProtectedAsync(tx.Db, holder.User))
        {
            return;
        }

        holder.SharedEmail = holder.User.Email;
        // If this fails, the name stays taken, and the request is refused like any other conflict.
        _ = await UserEditor.UpdateAsync(tx, actor, holder.User, new() { Email = default(string) });
    }

    /// <summary>Gives an address that a user has just released to the oldest account that shares it.</summary>
    public static async Task<Problem?> ReassignAsync(LockedTransaction tx, Actor actor, string? address, bool isConfirmed)
    {
        if (address is null)
        {
            return null;
        }

        await tx.Db.SaveChangesAsync();
        var name = Names.Normalize(address);
        var listing = tx.Db.ProvisionedValues.Where(value => value.Attribute == "emails" && value.Name == "value" && value.Text == name);
        var sharers = await tx.Db.ProvisionedUsers.AsTracking().WithAccounts()
            .Where(link => listing.Select(value => value.UserId).Contains(link.UserId))
            .Where(link => link.SharedEmail != null && link.User.NormalizedEmail == null)
            .OrderBy(link => link.UserId)
            .Take(MaxHeirsTried)
            .ToListAsync();
        var heir = await sharers.Where(link => Names.Normalize(link.SharedEmail!) == name).ToAsyncEnumerable()
            .FirstOrDefaultAsync(async (link, _) => !await ProvisioningLinks.IsProtectedAsync(tx.Db, link.User));
        if (heir is null || await tx.Db.SignInNames.AnyAsync(taken => taken.Name == name))
        {
            return null;
        }

        var changes = new UserChanges { Email = heir.SharedEmail, EmailConfirmed = isConfirmed };
        heir.SharedEmail = null;
        return await UserEditor.UpdateAsync(tx, actor, heir.User, changes);
    }
}
