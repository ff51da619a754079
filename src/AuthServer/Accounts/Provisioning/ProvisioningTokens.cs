using System.Security.Cryptography;
using System.Text;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Provisioning;

/// <summary>Long-lived tokens for providers that cannot fetch their own. Each use asks the database, so revoking holds at once.</summary>
internal sealed class ProvisioningTokens(Database database, TimeProvider clock)
{
    /// <summary>The prefix distinguishes these from access tokens, and lets a secret scanner find one that has leaked.</summary>
    public const string Prefix = "scim_";

    private static readonly TimeSpan LastUsePrecision = TimeSpan.FromMinutes(1);

    public static string New() => Prefix + RandomNumberGenerator.GetHexString(64, lowercase: true);

    // 256 random bits need neither salt nor stretching.
    public static byte[] Hash(string token) => SHA256.HashData(Encoding.UTF8.GetBytes(token));

    public static string SubjectOf(Guid tokenId) => $"provisioning:{tokenId}";

    /// <summary>The actor of an organization's token acts for that organization, and has no permission in it.</summary>
    public async Task<Result<Actor>> CheckAsync(string text, RequestSource source)
    {
        var hash = Hash(text);
        var now = Dates.Storable(clock.GetUtcNow());
        if (await database.ReadAsync(db => db.ProvisioningTokens.SingleOrDefaultAsync(row => row.Hash == hash)) is not { } token)
        {
            return TokenProblems.Invalid;
        }

        if (token.ExpiresAt <= now)
        {
            return TokenProblems.Expired;
        }

        var organization = token.OrganizationId is { } id
            ? await database.ReadAsync(db => db.Organizations.SingleOrDefaultAsync(row => row.Id == id && row.Enabled))
            : null;
        if (organization?.Id != token.OrganizationId)
        {
            return TokenProblems.Revoked;
        }

        if (token.LastUsedAt is null || token.LastUsedAt < now - LastUsePrecision)
        {
            await database.WriteAsync(tx => tx.Db.ProvisioningTokens.Where(row => row.Id == token.Id)
                .ExecuteUpdateAsync(set => set.SetProperty(row => row.LastUsedAt, now)));
        }

        return new Actor(SubjectOf(token.Id), Rights.None, source)
        {
            Name = token.Name,
            Organization = organization is null ? null : OrganizationRights.Of(organization, []),
        };
    }
}
