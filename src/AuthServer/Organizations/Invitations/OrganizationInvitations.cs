using AuthServer.Accounts.Users;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Organizations.Invitations;

/// <summary>
/// The operations on an organization's invitations, for the server's administrators and for members with <c>org:members</c>. None of them
/// looks for an account with the invited address, so neither an answer nor its timing can tell whether there is one.
/// </summary>
internal sealed class OrganizationInvitations(Database database, InvitationMail mail, Issuer issuer, TimeProvider clock)
{
    public const int Days = 7;
    public const int MaxPending = 1000;

    private static readonly Problem NotFound = Problem.NotFound("There is no such invitation.");

    /// <summary>The invitations that have not expired, in the order of their addresses.</summary>
    /// <param name="page">Its search is for the start of an address.</param>
    public Task<Result<Page<OrganizationInvitationView>>> ListAsync(Actor actor, string organization, PageRequest page) =>
        database.ReadAsync<Result<Page<OrganizationInvitationView>>>(async db =>
        {
            var access = await OrganizationAccess.ToReadAsync(db, actor, organization, Permission.OrgMembers);
            if ((access.Problem ?? page.Check()) is { } problem)
            {
                return problem;
            }

            var after = page.After() ?? "";
            var rows = Pending(db, access.Value).Where(row => row.NormalizedEmail.CompareTo(after) > 0);
            if (Names.Normalize(page.Search ?? "") is { Length: > 0 } prefix)
            {
                var end = Names.EndOfPrefix(prefix);
                rows = rows.Where(row => row.NormalizedEmail.CompareTo(prefix) >= 0 && row.NormalizedEmail.CompareTo(end) < 0);
            }

            var found = await page.TakeAsync(rows.OrderBy(row => row.NormalizedEmail), row => row.NormalizedEmail);
            return new Page<OrganizationInvitationView>(await ViewsOfAsync(db, access.Value, found.Items), found.NextCursor);
        });

    public Task<Result<OrganizationInvitationView>> GetAsync(Actor actor, string organization, Guid id) => database.ReadAsync(async db =>
    {
        var access = await OrganizationAccess.ToReadAsync(db, actor, organization, Permission.OrgMembers);
        return await access.ThenAsync<OrganizationInvitationView>(async open =>
            await Pending(db, open).SingleOrDefaultAsync(row => row.Id == id) is { } found
                ? (await ViewsOfAsync(db, open, [found]))[0]
                : NotFound);
    });

    /// <summary>Replaces the organization's earlier invitation to the same address.</summary>
    public Task<Result<OrganizationInvitationView>> InviteAsync(Actor actor, string organization, NewInvitation request) =>
        database.WriteLockedOrRollBackAsync<OrganizationInvitationView>(async tx =>
        {
            var opened = await OrganizationAccess.ToWriteAsync(tx, actor, organization, Permission.OrgMembers);
            var drafted = await opened.ThenAsync(open => DraftAsync(tx, open, request));
            if ((drafted.Problem ?? await MakeRoomAsync(tx, opened.Value, drafted.Value.Row.NormalizedEmail)) is { } problem)
            {
                return problem;
            }

            var (access, (invitation, link)) = (opened.Value, drafted.Value);
            if (invitation.WasSent && await mail.PostAsync(tx, access, invitation, link) is { } limited)
            {
                return limited;
            }

            tx.Db.OrganizationInvitations.Add(invitation);
            tx.Audit(actor, AuditEvent.OfInvitation("organization.invitation_created", access.Organization, invitation));
            return ViewOf(access, invitation, isValid: true) with { Link = invitation.WasSent ? null : link };
        });

    public Task<Problem?> RevokeAsync(Actor actor, string organization, Guid id) => database.WriteLockedOrRollBackAsync(async tx =>
    {
        var access = await OrganizationAccess.ToWriteAsync(tx, actor, organization, Permission.OrgMembers);
        return access.Problem ?? (await Pending(tx.Db, access.Value).SingleOrDefaultAsync(row => row.Id == id) is { } invitation
            ? await RemoveAsync(tx, access.Value, invitation)
            : NotFound);
    });

    private static OrganizationInvitationView ViewOf(OrganizationAccess access, OrganizationInvitation row, bool isValid) => new(
        row.Id, row.Email, row.Roles, row.WasSent, Link: null, row.IsFromMember || access.Member is null ? row.InvitedBy : null, isValid,
        row.CreatedAt, row.ExpiresAt);

    private static async Task<Problem?> RemoveAsync(LockedTransaction tx, OrganizationAccess access, OrganizationInvitation invitation)
    {
        if (access.CannotControl((await tx.Db.AllOrganizationRolesAsync()).Named(invitation.Roles)) is { } denied)
        {
            return denied;
        }

        await tx.Db.OrganizationInvitations.Where(row => row.Id == invitation.Id).ExecuteDeleteAsync();
        tx.Audit(access.Actor, AuditEvent.OfInvitation("organization.invitation_revoked", access.Organization, invitation));
        return null;
    }

    private async Task<Result<(OrganizationInvitation Row, string Link)>> DraftAsync(
        LockedTransaction tx, OrganizationAccess access, NewInvitation request)
    {
        if (request.Email?.Trim() is not { } email || !UserFields.IsEmail(email)
            || EmailNormalization.Canonical(Names.Normalize(email)) is not { Length: <= Names.MaxLength } address)
        {
            return Problem.Invalid("email", UserFields.EmailRule);
        }

        var roles = (await tx.Db.AllOrganizationRolesAsync()).Require(request.Roles ?? []);
        if ((roles.Problem ?? access.CannotGrant(roles.Value)) is { } problem)
        {
            return problem;
        }

        if (!access.Organization.Enabled)
        {
            return Problem.Conflict("This organization is disabled, so nobody could accept the invitation.");
        }

        var token = InvitationToken.New();
        var invitation = new OrganizationInvitation
        {
            Id = Guid.CreateVersion7(tx.Now),
            OrganizationId = access.Id,
            Email = email,
            NormalizedEmail = address,
            Roles = [.. roles.Value.Select(role => role.Id).Order(StringComparer.Ordinal)],
            TokenHash = InvitationToken.HashOf(token),
            WasSent = mail.CanSend,
            InvitedBy = access.Actor.Subject,
            IsFromMember = access.Member is not null,
            CreatedAt = tx.Now,
            ExpiresAt = tx.Now.AddDays(Days),
        };
        return (invitation, issuer.AddressOf($"/join?token={token}"));
    }

    private async Task<Problem?> MakeRoomAsync(LockedTransaction tx, OrganizationAccess access, string address)
    {
        if (await Pending(tx.Db, access).SingleOrDefaultAsync(row => row.NormalizedEmail == address) is { } earlier)
        {
            return await RemoveAsync(tx, access, earlier);
        }

        // An expired invitation keeps its address in the unique index until it is pruned.
        await tx.Db.OrganizationInvitations.Where(row => row.OrganizationId == access.Id && row.NormalizedEmail == address)
            .ExecuteDeleteAsync();
        return await Pending(tx.Db, access).CountAsync() >= MaxPending
            ? Problem.Conflict($"An organization has at most {MaxPending} pending invitations. Revoke some first.")
            : null;
    }

    private IQueryable<OrganizationInvitation> Pending(AuthDbContext db, OrganizationAccess access)
    {
        var now = clock.GetUtcNow();
        return db.OrganizationInvitations.Where(row => row.OrganizationId == access.Id && row.ExpiresAt > now);
    }

    private async Task<List<OrganizationInvitationView>> ViewsOfAsync(
        AuthDbContext db, OrganizationAccess access, IReadOnlyList<OrganizationInvitation> rows)
    {
        var roles = await db.AllOrganizationRolesAsync();
        var inviters = new Dictionary<string, Inviter>();
        foreach (var subject in rows.Select(row => row.InvitedBy).Distinct())
        {
            inviters[subject] = await Inviter.ReadAsync(db, subject, access.Organization, clock.GetUtcNow());
        }

        bool IsValid(OrganizationInvitation row) => access.Organization.Enabled && inviters[row.InvitedBy].CanGive(roles.Named(row.Roles));
        return [.. rows.Select(row => ViewOf(access, row, IsValid(row)))];
    }
}
