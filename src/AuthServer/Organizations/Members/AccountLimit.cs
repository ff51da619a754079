using AuthServer.Guard.Settings;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Members;

/// <summary>
/// How many accounts one organization may create. The limit on sign-ups from one address would not do, because a customer's employees
/// share an address and its provider's owner can use many.
/// </summary>
internal sealed record AccountLimit(int Max)
{
    private static readonly Problem Reached =
        Problem.Conflict("This organization has reached its limit of accounts. Ask an administrator.");

    public static AccountLimit Read(IConfiguration configuration) =>
        new(configuration.Number("Organizations:MaxAccounts", 100_000, 1, 100_000_000));

    public async Task<Problem?> CheckAsync(LockedTransaction tx, Guid organizationId) =>
        await tx.Db.Users.CountAsync(user => user.CreatedByOrganizationId == organizationId) >= Max ? Reached : null;
}
