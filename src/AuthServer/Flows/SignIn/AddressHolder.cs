using System.Security.Cryptography;
using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Domains;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.SignIn;

/// <summary>The account that has the address which an organization's provider asserts, as its e-mail address or its user name.</summary>
/// <param name="CanBeLinked">Whether the provider could sign in to it, once its owner has agreed.</param>
/// <param name="IsUnproven">Whether its user only typed the address in. The address may then move to a new account.</param>
internal sealed record AddressHolder(User User, string Address, bool CanBeLinked, bool IsUnproven)
{
    public static async Task<AddressHolder?> FindAsync(AuthDbContext db, string address, Guid organizationId)
    {
        var spellings = EmailNormalization.All(Names.Normalize(address)).ToList();
        var known = await db.SignInNames.Where(name => spellings.Contains(name.Name)).OrderBy(name => name.Name).FirstOrDefaultAsync();
        if (known is null || await db.FindUserAsync(known.UserId) is not { } user)
        {
            return null;
        }

        // A link works only with an address at the organization's domains, and the provider can give none to an account with rights.
        var canBeLinked = ConnectorOwnership.CheckLink(user) is null
            && (user.Email is null ? !user.HasServerRights() : await db.IsAtDomainOfAsync(user.Email, organizationId));

        // An account that an administrator has made or has given a role or a tier is never changed at a customer's word.
        var isUnproven = !user.HasServerRights() && user.EmailSource != EmailSource.Administration && !user.HasExternalProfile()
            && !(user.EmailConfirmed && IsSame(user.NormalizedEmail, address))
            && !await db.ProvisionedUsers.AnyAsync(link => link.UserId == user.Id);
        return new(user, address, canBeLinked, isUnproven);
    }

    /// <summary>Takes the address from the account, which keeps all else. If the address was its user name, it gets another.</summary>
    public async Task<Problem?> ReleaseAsync(LockedTransaction tx, Actor actor)
    {
        var user = (await UserEditor.LoadAsync(tx, User.Id))!;
        var problem = await UserEditor.UpdateAsync(tx, actor, user, new()
        {
            Email = IsSame(user.NormalizedEmail, Address) ? null : user.Email,
            Username = IsSame(user.NormalizedUserName, Address)
                ? $"user-{RandomNumberGenerator.GetHexString(12, lowercase: true)}"
                : user.UserName!,
        });
        await tx.Db.SaveChangesAsync();
        return problem;
    }

    /// <summary>After the owner's proof, the provider's word confirms the address, or gives it to an account that has none.</summary>
    public UserChanges Confirmation() =>
        User.HasServerRights() ? new()
        : User.Email is null ? new() { Email = Address, EmailConfirmed = true }
        : IsSame(User.NormalizedEmail, Address) && EmailNormalization.IsSameMailbox(User.Email, Address) ? new() { EmailConfirmed = true }
        : new();

    private static bool IsSame(string? normalized, string address) =>
        normalized is not null && EmailNormalization.Canonical(normalized) == EmailNormalization.Canonical(Names.Normalize(address));
}
