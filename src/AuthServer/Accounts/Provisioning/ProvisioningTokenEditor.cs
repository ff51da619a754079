using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Accounts.Provisioning;

/// <summary>The provisioning tokens of one organization, or those of the server. The caller has checked its actor's rights.</summary>
/// <param name="organization">Null for the server's own tokens.</param>
internal sealed class ProvisioningTokenEditor(Organization? organization, int maxTokens)
{
    private const int MaxNameLength = 128;

    private static readonly Problem NotFound = Problem.NotFound("There is no such provisioning token.");

    /// <summary>Oldest first. A search matches the start of the name.</summary>
    public async Task<Result<Page<ProvisioningTokenView>>> ListAsync(AuthDbContext db, PageRequest page)
    {
        if (page.Check() is { } problem)
        {
            return problem;
        }

        var prefix = Names.Normalize(page.Search ?? "");
        var after = page.After() ?? "";
        var all = await Tokens(db).ToListAsync();
        var matching = all.Where(token => Names.Normalize(token.Name).StartsWith(prefix, StringComparison.Ordinal))
            .Where(token => string.CompareOrdinal(token.Id.ToString(), after) > 0)
            .OrderBy(token => token.Id.ToString(), StringComparer.Ordinal);
        return page.Cut([.. matching.Select(ProvisioningTokenView.Of)], token => token.Id.ToString());
    }

    public async Task<Result<ProvisioningTokenView>> GetAsync(AuthDbContext db, Guid id) =>
        await Tokens(db).SingleOrDefaultAsync(token => token.Id == id) is { } found ? ProvisioningTokenView.Of(found) : NotFound;

    public async Task<Result<ProvisioningTokenView>> CreateAsync(LockedTransaction tx, Actor actor, NewProvisioningToken request)
    {
        if (request.Name?.Trim() is not { Length: > 0 and <= MaxNameLength } name || !Names.IsPrintable(name))
        {
            return Problem.Invalid("name", $"A token's name has 1 to {MaxNameLength} printable characters.");
        }

        if (request.ExpiresAt <= tx.Now)
        {
            return Problem.Invalid("expiresAt", "The expiry must be in the future.");
        }

        if (await Tokens(tx.Db).CountAsync() >= maxTokens)
        {
            return Problem.Conflict($"There are already {maxTokens} provisioning tokens. Revoke one first.");
        }

        var text = ProvisioningTokens.New();
        var token = new ProvisioningToken
        {
            Id = Guid.CreateVersion7(tx.Now),
            Name = name,
            OrganizationId = organization?.Id,
            Hash = ProvisioningTokens.Hash(text),
            CreatedAt = tx.Now,
            ExpiresAt = request.ExpiresAt is { } expiry ? Dates.Storable(expiry) : null,
        };
        tx.Db.ProvisioningTokens.Add(token);
        var expiresAt = FieldChange.Of("expiresAt", token.ExpiresAt);
        tx.Audit(actor, EventOf(token, "provisioning_token.created", "organization.provisioning_token_created", expiresAt));
        return ProvisioningTokenView.Of(token) with { Token = text };
    }

    public async Task<Problem?> RevokeAsync(LockedTransaction tx, Actor actor, Guid id)
    {
        if (await Tokens(tx.Db).AsTracking().SingleOrDefaultAsync(row => row.Id == id) is not { } token)
        {
            return NotFound;
        }

        tx.Db.ProvisioningTokens.Remove(token);
        tx.Audit(actor, EventOf(token, "provisioning_token.revoked", "organization.provisioning_token_revoked"));
        return null;
    }

    private AuditEvent EventOf(ProvisioningToken token, string ofServer, string ofOrganization, params FieldChange[] fields)
    {
        if (organization is null)
        {
            var subject = $"{token.Name} ({token.Id})";
            return new(ofServer) { Detail = fields is [] ? subject : ChangeDescription.Describe(subject, fields) };
        }

        FieldChange[] all = [FieldChange.Of("name", token.Name), FieldChange.Of("id", token.Id), .. fields];
        return new(ofOrganization) { OrganizationId = organization.Id, Detail = ChangeDescription.Describe(organization.Slug, all) };
    }

    private IQueryable<ProvisioningToken> Tokens(AuthDbContext db)
    {
        var organizationId = organization?.Id;
        return db.ProvisioningTokens.Where(token => token.OrganizationId == organizationId);
    }
}
