using System.Text;
using AuthServer.Mechanisms.Claims;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Records;
using AuthServer.Mechanisms.Settings;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.External.Providers;

internal sealed partial class ProviderAdministration(
    Database database, MasterKey masterKey, Issuer issuer, Dictionary<string, ProviderChanges> configured, ProviderCutOff cutOff,
    ILogger<ProviderAdministration> logger)
    : RecordAdministration<IdentityProvider, ProviderChanges, ProviderView>(database, Providers, configured)
{
    public static readonly RecordKind Providers =
        new("provider", "Providers", Permission.ProvidersRead, Permission.ProvidersWrite, ChangeKind.Providers);

    public const string SecretPurpose = "provider-secret";

    private const string Disabling = "Disabling or cutting off a provider";

    private static readonly Problem StillCuttingOff =
        Problem.Conflict("What this provider gave is still being taken back from its users. Try again in a few minutes.");

    public string? SecretOf(IdentityProvider provider) =>
        provider.ClientSecret is { } stored ? Encoding.UTF8.GetString(masterKey.Open(SecretPurpose, stored)!) : null;

    public string RedirectUriOf(IdentityProvider provider) => issuer.AddressOf($"/sign-in/{provider.Id}/callback");

    /// <summary>A change that disables the provider is answered when none of its users holds anything by it.</summary>
    public override async Task<Result<ProviderView>> UpdateAsync(
        Actor actor, string id, ProviderChanges changes, IReadOnlyCollection<string>? versions = null)
    {
        var updated = await base.UpdateAsync(actor, id, changes, versions);
        if (updated.Problem is null)
        {
            await cutOff.FinishAsync(id);
        }

        return updated;
    }

    /// <param name="withCutOff">Disables it first. The links say what it gave, so they must stay until that is taken back.</param>
    public async Task<Problem?> DeleteAsync(Actor actor, string id, bool withCutOff, IReadOnlyCollection<string>? versions)
    {
        if (!withCutOff)
        {
            return await DeleteAsync(actor, id, versions);
        }

        var disabled = await UpdateAsync(actor, id, new() { Enabled = false }, versions);
        return disabled.Problem ?? await DeleteAsync(actor, id, [disabled.Value.Version]);
    }

    protected override Problem? Apply(ProviderChanges changes, IdentityProvider row)
    {
        var voucher = row.Voucher;
        changes.ApplyTo(row);
        if (!changes.ClientSecret.IsSet)
        {
            // Or whoever may change the address could have the secret sent to them.
            var wouldTravel = row.ClientSecret is not null && row.Voucher != voucher;
            return ProviderRules.Check(row)
                ?? (wouldTravel ? Problem.Invalid("clientSecret", "For another address, give it again.") : null);
        }

        var secret = changes.ClientSecret.Value is { Length: > 0 } given ? given : null;
        if (secret is not null && !Names.Fits(secret, ProviderRules.MaxSecretLength))
        {
            return Problem.Invalid("clientSecret", $"A secret has at most {ProviderRules.MaxSecretLength} printable characters.");
        }

        if (secret != SecretOf(row))
        {
            row.ClientSecret = secret is null ? null : masterKey.Seal(SecretPurpose, Encoding.UTF8.GetBytes(secret));
        }

        return ProviderRules.Check(row);
    }

    protected override async Task<Problem?> CheckAsync(LockedTransaction tx, Actor actor, IdentityProvider? before, IdentityProvider? after)
    {
        var newRoles = await tx.Db.Roles.RequireAsync([.. RoleNamesOf(after).Except(RoleNamesOf(before))]);
        if (newRoles.Problem is { } unknown)
        {
            return Problem.Invalid("groups", unknown.Detail);
        }

        // Whoever is linked can be signed in as by a new voucher or one that is enabled again, and locked out by the opposite.
        var movesUsers = (before?.Voucher, before?.Enabled) != (after?.Voucher, after?.Enabled)
            && await tx.Db.ExternalIdentities.From((before ?? after)!.Id).AnyAsync();

        // Whoever runs a provider decides who comes back from it, so one click on "Link" would hand them an account.
        var mayBeOwn = before?.Voucher != after?.Voucher && (after?.Authority ?? after?.Tenant) is not null;
        return (movesUsers || mayBeOwn || after?.TrustMfa == true || before?.TrustMfa == true ? actor.Lacks(Permission.All) : null)
            ?? (before?.Attributes.Length > 0 || after?.Attributes.Length > 0 ? actor.Lacks(Permission.AttributesWrite) : null)
            ?? (after?.CreateUsers == true ? actor.Lacks(Permission.UsersWrite) : null)
            ?? actor.CannotControl(await RightsOfAsync(tx, before), "provider")
            ?? actor.CannotGrant(await RightsOfAsync(tx, after))
            ?? await CheckEnabledAsync(tx, before, after);
    }

    /// <summary>The node goes on starting, and applies its settings again when the older one has gone.</summary>
    protected override async Task<bool> MustWaitAsync(LockedTransaction tx, string id, ProviderChanges fields, IdentityProvider? stored)
    {
        if (fields.Enabled.Value || stored?.Enabled == false || await ClusterVersion.RequireCurrentAsync(tx, Disabling) is not { } problem)
        {
            return false;
        }

        LogNotDisabled(id, problem.Detail);
        return true;
    }

    protected override ProviderView ViewOf(IdentityProvider row) => new(
        row.Id, row.DisplayName, row.Authority, row.Type, row.Tenant, row.ClientId, row.ClientSecret is not null, row.Scopes,
        row.CreateUsers, row.Tier, row.Domains, row.TrustMfa, row.GroupsClaim, row.Groups, ClaimMappings.Show(row.Attributes),
        row.Enabled, row.ClientAuthentication?.ToString(), RedirectUriOf(row), SourceOf(row), row.CreatedAt, row.ConcurrencyStamp);

    /// <summary>The links go with a provider that is deleted. They stay when the settings lose one, which may be a slip.</summary>
    protected override async Task FollowUpAsync(LockedTransaction tx, IdentityProvider row)
    {
        var entry = tx.Db.Entry(row);
        if (entry.State != EntityState.Deleted)
        {
            if (!row.Enabled && (entry.State == EntityState.Added || entry.Property(provider => provider.Enabled).OriginalValue))
            {
                await ProviderCutOff.BeginAsync(tx, row);
            }
        }
        else if (!row.FromSettings)
        {
            tx.AllowLongStatements();
            await tx.Db.ExternalIdentities.From(row.Id).ExecuteDeleteAsync();
        }
        else if (row.Enabled && await tx.Db.ExternalIdentities.From(row.Id).AnyAsync())
        {
            LogTakenOut(row.Id);
        }
    }

    /// <summary>One that is still being cut off stays, disabled, until a node next starts or stops.</summary>
    protected override async Task TakeOutAsync(LockedTransaction tx, IdentityProvider row)
    {
        if (row.Enabled || !await ProviderCutOff.HasUsersLeftAsync(tx.Db, row))
        {
            await base.TakeOutAsync(tx, row);
        }
    }

    private static async Task<Problem?> CheckEnabledAsync(LockedTransaction tx, IdentityProvider? before, IdentityProvider? after) =>
        (before?.Enabled, after?.Enabled) switch
        {
            (true or null, false) => await ClusterVersion.RequireCurrentAsync(tx, Disabling),
            (false, true or null) when await ProviderCutOff.HasUsersLeftAsync(tx.Db, before!) => StillCuttingOff,
            _ => null,
        };

    private static string[] RoleNamesOf(IdentityProvider? provider) => [.. (provider?.Groups ?? []).SelectMany(group => group.Roles ?? [])];

    private static async Task<Rights> RightsOfAsync(LockedTransaction tx, IdentityProvider? provider) => provider is null
        ? Rights.None
        : Rights.Of(
            provider.Groups.Select(group => group.Tier).Append(provider.Tier).Min(), await tx.Db.Roles.NamedAsync(RoleNamesOf(provider)));

    [LoggerMessage(LogLevel.Error, "Providers:{Id}:Enabled is false, and this node's settings for it do not hold yet. {Cause}")]
    private partial void LogNotDisabled(string id, string cause);

    [LoggerMessage(
        LogLevel.Warning,
        "The provider {Id} has left the settings. Its users keep their links, their sessions and what its groups gave them. "
        + "To cut it off, put it back with Enabled set to false.")]
    private partial void LogTakenOut(string id);
}
