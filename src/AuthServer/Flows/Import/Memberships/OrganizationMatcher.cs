using AuthServer.Flows.Import.Files;
using AuthServer.Flows.Import.Rows;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Flows.Import.Memberships;

/// <summary>Finds the organizations that a file names. It holds only those, however many the server has.</summary>
internal sealed class OrganizationMatcher(Database database, Actor actor, UnknownRecords unknown, Findings findings, DateTimeOffset now)
{
    private const int BatchSize = 1000;

    /// <summary>By slug or by id. Null for a key that no organization has.</summary>
    private readonly Dictionary<string, Organization?> _byKey = [];
    private readonly Dictionary<Guid, Organization> _byId = [];
    private readonly HashSet<Organization> _planned = [];
    private HashSet<Guid?> _idsOfRealm = [];

    public bool IsNew(Organization organization) => _planned.Contains(organization);

    public Task LoadAsync(List<KeycloakOrganization> realm)
    {
        _idsOfRealm = [.. realm.Select(defined => defined.Id)];
        return LoadAsync(realm.SelectMany(defined => new[] { defined.Slug, defined.Id?.ToString() }).OfType<string>());
    }

    /// <summary>Call it with the slugs and ids that <c>Find</c> will be asked for.</summary>
    public async Task LoadAsync(IEnumerable<string> keys)
    {
        foreach (var batch in keys.Where(key => _byKey.TryAdd(key, null)).Chunk(BatchSize))
        {
            // A file may name each organization by its slug and by its id.
            if (_byKey.Count > 2 * ImportLimits.Organizations)
            {
                throw FileRefusedException.TooManyOrganizations;
            }

            var ids = batch.Where(key => !OrganizationLookup.IsSlug(key)).Select(Guid.Parse).ToList();
            var found = await database.ReadAsync(db => db.Organizations
                .Where(row => EF.Parameter(batch).Contains(row.Slug) || EF.Parameter(ids).Contains(row.Id))
                .Select(row => new Organization { Id = row.Id, Slug = row.Slug, ConcurrencyStamp = row.ConcurrencyStamp })
                .ToListAsync());
            found.ForEach(organization => Keep(_byId.GetValueOrDefault(organization.Id, organization)));
        }
    }

    /// <summary>Null for an organization that is dropped.</summary>
    public Result<Organization?> Find(string key) => _byKey[key] ?? Resolve(key, new() { Slug = key }, id: null);

    /// <summary>An organization that an earlier import created is found by its id, even if its slug has changed since.</summary>
    public Result<Organization?> Find(KeycloakOrganization defined)
    {
        if (defined.Id is { } id && _byId.TryGetValue(id, out var same) && !IsNew(same))
        {
            return same;
        }

        // The slug may since have been given to another of the realm's organizations.
        if (defined.Slug is not { } slug || (_byKey[slug] is { } holder && !IsNew(holder) && _idsOfRealm.Contains(holder.Id)))
        {
            return DropOrRefuse(
                defined.AliasOrName,
                $"The alias \"{defined.AliasOrName}\" of this user's organization gives no slug, or that of another organization. "
                + $"Change it in the file. {OrganizationLookup.SlugRule}");
        }

        var fields = new OrganizationChanges
        {
            Slug = slug,
            Name = Names.Normalize(defined.Name ?? "").Length is > 0 and <= Names.MaxLength ? defined.Name! : slug,
            Enabled = defined.Enabled,
            Attributes = defined.Attributes,
        };

        // An API knows an organization by the id, so that of a deleted one would inherit whatever the API kept for it.
        return _byKey[slug] ?? Resolve(slug, fields, actor.Rights.Holds(Permission.All) ? defined.Id : null);
    }

    private Result<Organization?> Resolve(string key, OrganizationChanges fields, Guid? id)
    {
        if (unknown != UnknownRecords.Create)
        {
            return DropOrRefuse(key, $"There is no organization \"{key}\". Create it, or give --unknown-organizations create or drop.");
        }

        if (!OrganizationLookup.IsSlug(key))
        {
            return CellText.Unreadable($"There is no organization with the id {key}. To create one, name it by a slug.");
        }

        return OrganizationEditor.New(fields, now).Map<Organization?>(organization =>
        {
            organization.Id = id is { } kept && !_byId.ContainsKey(kept) ? kept : organization.Id;
            _planned.Add(organization);
            Keep(organization);
            return organization;
        });
    }

    private Result<Organization?> DropOrRefuse(string name, string reason)
    {
        if (unknown != UnknownRecords.Drop)
        {
            return CellText.Unreadable(reason);
        }

        findings.List("Organizations that are left out, with their memberships", name);
        return Result<Organization?>.Of(null);
    }

    private void Keep(Organization organization)
    {
        _byKey[organization.Slug] = _byKey[organization.Id.ToString()] = _byId[organization.Id] = organization;
        if (_byId.Count > ImportLimits.Organizations)
        {
            throw FileRefusedException.TooManyOrganizations;
        }
    }
}
