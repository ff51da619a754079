using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Organizations.Invitations;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.SetupLinks;

/// <summary>
/// The operations on an organization's setup links, for the server's administrators and for members with both <c>org:sso</c> and
/// <c>org:provisioning</c>.
/// </summary>
internal sealed class SetupLinkAdministration(Database database, Issuer issuer, TimeProvider clock)
{
    public const int DefaultDays = 7;
    public const int MaxDays = 30;
    public const int MaxCount = 20;

    public static readonly Problem NotFound = Problem.NotFound("There is no such setup link.");

    /// <summary>The links that have not expired, the newest first.</summary>
    public Task<Result<Page<SetupLinkView>>> ListAsync(Actor actor, string organization) => database.ReadAsync(async db =>
    {
        var access = Admit(await OrganizationAccess.ToReadAsync(db, actor, organization, Permission.OrgSso));
        return await access.ThenAsync<Page<SetupLinkView>>(async open =>
        {
            List<SetupLinkView> views = [];
            foreach (var link in await Unexpired(db, open).OrderByDescending(link => link.CreatedAt).ToListAsync())
            {
                var rights = await SetupLinkHolders.ReadRightsAsync(db, link, open.Organization, clock.GetUtcNow());
                views.Add(ViewOf(open, link, isValid: rights is not null));
            }

            return new Page<SetupLinkView>(views, null);
        });
    });

    public Task<Result<SetupLinkView>> CreateAsync(Actor actor, string organization, NewSetupLink request) =>
        database.WriteLockedOrRollBackAsync<SetupLinkView>(async tx =>
        {
            var opened = Admit(await OrganizationAccess.ToWriteAsync(tx, actor, organization, Permission.OrgSso));
            var expiresAt = request.ExpiresAt?.ToUniversalTime() ?? tx.Now.AddDays(DefaultDays);
            if ((opened.Problem ?? await CheckAsync(tx, opened.Value, expiresAt)) is { } problem)
            {
                return problem;
            }

            var (access, token) = (opened.Value, InvitationToken.New());
            var link = new SetupLink
            {
                Id = Guid.CreateVersion7(tx.Now),
                OrganizationId = access.Id,
                TokenHash = InvitationToken.HashOf(token),
                CreatedBy = actor.Subject,
                IsFromMember = access.Member is not null,
                CreatedAt = tx.Now,
                ExpiresAt = expiresAt,
            };
            tx.Db.SetupLinks.Add(link);
            tx.Audit(actor, SetupLinkHolders.EventOf("organization.setup_link_created", access.Organization, link));
            return ViewOf(access, link, isValid: true) with { Link = issuer.AddressOf($"/setup?token={token}") };
        });

    public Task<Problem?> RevokeAsync(Actor actor, string organization, Guid id) => database.WriteLockedOrRollBackAsync(async tx =>
    {
        var access = Admit(await OrganizationAccess.ToWriteAsync(tx, actor, organization, Permission.OrgSso));
        if (access.Problem is not null || await Unexpired(tx.Db, access.Value).SingleOrDefaultAsync(row => row.Id == id) is not { } link)
        {
            return access.Problem ?? NotFound;
        }

        await tx.Db.SetupLinks.Where(row => row.Id == id).ExecuteDeleteAsync();
        tx.Audit(actor, SetupLinkHolders.EventOf("organization.setup_link_revoked", access.Value.Organization, link));
        return null;
    });

    /// <summary>A link's holder has both permissions, and could otherwise outlast their link by creating another.</summary>
    private static Result<OrganizationAccess> Admit(Result<OrganizationAccess> access) =>
        access.Problem is not null ? access
        : SetupLinkHolders.LinkOf(access.Value.Actor.Subject) is not null ? Permission.Denied("A setup link does not allow this.")
        : access.Value.Member?.Holds(Permission.OrgProvisioning) == false ? OrganizationAccess.Lacking(Permission.OrgProvisioning)
        : access;

    private static SetupLinkView ViewOf(OrganizationAccess access, SetupLink link, bool isValid) => new(
        link.Id, Link: null, link.IsFromMember || access.Member is null ? link.CreatedBy : null, isValid, link.CreatedAt, link.ExpiresAt,
        link.LastUsedAt);

    /// <summary>The transaction's time is cut to milliseconds, so it can lie before the time that a page has added its days to.</summary>
    private async Task<Problem?> CheckAsync(LockedTransaction tx, OrganizationAccess access, DateTimeOffset expiresAt) =>
        expiresAt <= tx.Now || expiresAt > clock.GetUtcNow().AddDays(MaxDays)
            ? Problem.Invalid("expiresAt", $"A setup link expires in the future, and within {MaxDays} days.")
        : !access.Organization.Enabled ? Problem.Conflict("This organization is disabled, so nobody could use the link.")
        : await Unexpired(tx.Db, access).CountAsync() >= MaxCount
            ? Problem.Conflict($"An organization has at most {MaxCount} setup links. Revoke one first.")
        : null;

    private IQueryable<SetupLink> Unexpired(AuthDbContext db, OrganizationAccess access)
    {
        var now = clock.GetUtcNow();
        return db.SetupLinks.Where(link => link.OrganizationId == access.Id && link.ExpiresAt > now);
    }
}
