using AuthServer.Flows.Import.Files;
using AuthServer.Flows.Import.Rows;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Import.Memberships;

/// <summary>Gives rows the memberships that their column <c>organizations</c> or their Keycloak realm names.</summary>
/// <param name="isExpected">
/// Whether the server has organizations, or is to create them. Otherwise only its own export is taken to hold memberships, because another
/// file's column of that name may hold anything.
/// </param>
internal sealed class MembershipReader(
    Actor actor, ImportOptions options, OrganizationMatcher organizations, OrganizationRoleMatcher roles, Findings findings,
    bool isExpected)
{
    private const string HowToExpect = "as this server has no organizations. To import them, give --unknown-organizations create "
        + "in the run that creates the users. A later run adds no memberships to them.";

    private KeycloakOrganizations? _realm;

    public MembershipPlan Plan { get; } = new(organizations, roles, findings);

    public static async Task<MembershipReader> OpenAsync(
        Database database, Actor actor, SourceFile file, ImportOptions options, Findings findings, DateTimeOffset now)
    {
        var reader = new MembershipReader(
            actor,
            options,
            new(database, actor, options.UnknownOrganizations, findings, now),
            new(await database.ReadAsync(db => db.AllOrganizationRolesAsync()), options.UnknownRoles, findings, now),
            findings,
            options.UnknownOrganizations == UnknownRecords.Create || await database.ReadAsync(db => db.Organizations.AnyAsync()));
        await reader.ReadRealmAsync(file);
        return reader;
    }

    public async Task ReadAsync(Candidate[] batch)
    {
        var named = Array.ConvertAll(batch, ReadCell);
        await organizations.LoadAsync(named.SelectMany(list => list).Select(membership => membership.Organization));
        foreach (var (candidate, memberships) in batch.Zip(named))
        {
            var ofRealm = _realm?.Claim(candidate.Row.Text(Field.Username)) ?? [];
            var problem = ofRealm.Select(defined => Add(candidate, organizations.Find(defined), []))
                .Concat(memberships.Select(membership => Add(candidate, organizations.Find(membership.Organization), membership.Roles)))
                .FirstOrDefault(found => found is not null);
            if (problem is not null)
            {
                Refuse(candidate, problem);
            }
        }
    }

    /// <summary>Call it once every row has been read.</summary>
    public void Finish()
    {
        if (_realm is { UnclaimedMembers: > 0 and var count })
        {
            findings.Note($"Members of organizations whom the file has no user for: {count}.");
        }

        // Organizations without members carry over too, unless the import writes nothing.
        foreach (var defined in findings.New > 0 && options.UnknownOrganizations == UnknownRecords.Create ? _realm?.All ?? [] : [])
        {
            if (organizations.Find(defined) is { Problem: null, Value: { } organization } && organizations.IsNew(organization))
            {
                Plan.Add(organization, members: 0);
            }
        }
    }

    private static void Refuse(Candidate candidate, Problem problem)
    {
        var layout = candidate.Row.Layout;
        var heading = layout.Organizations is [var first, ..] ? layout.HeadingAt(first) : null;
        candidate.Errors.Add(new(candidate.Row.Line, heading, problem.Detail));
    }

    private async Task ReadRealmAsync(SourceFile file)
    {
        if (!file.HasKeycloakOrganizations)
        {
            return;
        }

        if (!isExpected || !actor.Rights.Holds(Permission.OrganizationsWrite))
        {
            var reason = isExpected ? $"as that needs the permission {Permission.OrganizationsWrite}." : HowToExpect;
            findings.Note($"The realm's organizations were not read, {reason}");
            return;
        }

        _realm = file.ReadKeycloakOrganizations();
        await organizations.LoadAsync(_realm.All);
        foreach (var what in _realm.LeftOut)
        {
            findings.List("Left out of the realm's organizations", what);
        }

        foreach (var defined in _realm.All.Where(defined => defined.Slug != defined.AliasOrName))
        {
            findings.List(
                defined.Slug is null ? "Aliases that give no slug, or that of another organization" : "Aliases that are changed into slugs",
                defined.Slug is null ? $"\"{defined.AliasOrName}\"" : $"\"{defined.AliasOrName}\" to {defined.Slug}");
        }
    }

    private List<NamedMembership> ReadCell(Candidate candidate)
    {
        var (row, layout) = (candidate.Row, candidate.Row.Layout);
        if (layout.Organizations is not [var column, ..] || AttributeCells.Reads(layout.Headings[column]!, options.Attributes))
        {
            return [];
        }

        if (!isExpected && layout.Source != Sources.Own)
        {
            findings.Note($"The column {layout.HeadingAt(column)} was not read as memberships, {HowToExpect}");
            return [];
        }

        findings.NoteRead(layout.HeadingAt(column));
        var texts = layout.Organizations.Select(each => row.TextAt(each, Field.Attributes)).OfType<string>().ToList();
        if (candidate.IsLeftOut || row.Flaw is not null || texts is [])
        {
            return [];
        }

        var read = texts.Count > 1 ? CellText.Unreadable("The row has this column twice. Put all its organizations into one cell.")
            : MembershipList.Split(texts[0]);
        if ((read.Problem ?? (read.Value is [] ? null : actor.Lacks(Permission.OrganizationsWrite))) is { } problem)
        {
            Refuse(candidate, problem);
            return [];
        }

        return read.Value;
    }

    /// <summary>An organization that a row names twice gets the roles of both.</summary>
    private Problem? Add(Candidate candidate, Result<Organization?> found, string[] roleNames)
    {
        if (found is not { Problem: null, Value: { } organization })
        {
            return found.Problem;
        }

        candidate.Memberships.TryAdd(organization, []);
        var held = candidate.Memberships[organization];
        foreach (var role in roleNames.Select(roles.Find))
        {
            if (role.Problem is { } unknown)
            {
                return unknown;
            }

            if (role.Value is not null && held.Add(role.Value) && held.Count > OrganizationLookup.MaxRolesPerMember)
            {
                return CellText.Unreadable($"A member has at most {OrganizationLookup.MaxRolesPerMember} roles in one organization.");
            }
        }

        return candidate.Memberships.Count > MembershipEditor.MaxPerUser
            ? CellText.Unreadable($"A user can be a member of at most {MembershipEditor.MaxPerUser} organizations.")
            : null;
    }
}
