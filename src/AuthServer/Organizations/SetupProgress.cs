using AuthServer.Accounts.Connectors;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations;

internal enum SetupState
{
    NotStarted,
    Started,
    Done,
}

/// <param name="Domains">Done once a domain is verified.</param>
/// <param name="SignIn">Done once an enabled provider has passed a test sign-in.</param>
/// <param name="Provisioning">Done once a token that is still valid has been used.</param>
internal sealed record SetupProgressView(SetupState Domains, SetupState SignIn, SetupState Provisioning);

/// <summary>How far an organization has come with its own sign-in. It names no record, so it needs no further permission.</summary>
internal sealed class SetupProgress(Database database, TimeProvider clock)
{
    public Task<SetupProgressView> ReadAsync(OrganizationRights member) => database.ReadAsync(async db =>
    {
        var (id, now) = (member.Organization.Id, clock.GetUtcNow());
        var domains = db.OrganizationDomains.Where(domain => domain.OrganizationId == id);
        var providers = db.Providers.Where(provider => provider.OrganizationId == id);
        var tokens = db.ProvisioningTokens.Where(token => token.OrganizationId == id && (token.ExpiresAt == null || token.ExpiresAt > now));
        return new SetupProgressView(
            await StateOfAsync(domains, domains.Where(domain => domain.VerifiedName != null)),
            await StateOfAsync(providers, db.EnabledProviders().Where(row => row.OrganizationId == id && row.TestedAt != null)),
            await StateOfAsync(tokens, tokens.Where(token => token.LastUsedAt != null)));
    });

    private static async Task<SetupState> StateOfAsync<T>(IQueryable<T> all, IQueryable<T> done) =>
        await done.AnyAsync() ? SetupState.Done : await all.AnyAsync() ? SetupState.Started : SetupState.NotStarted;
}
