using System.Linq.Expressions;
using AuthServer.Accounts.Users;
using AuthServer.EntryPoints.Scim.Filters;
using AuthServer.Storage;
using On = AuthServer.EntryPoints.Scim.Filters.Predicates<AuthServer.Storage.Entities.ProvisionedRole>;

namespace AuthServer.EntryPoints.Scim.Groups;

/// <summary>Translates a filter on groups into a query.</summary>
internal sealed class GroupFilter(AuthDbContext db)
{
    public IQueryable<ProvisionedRole> Apply(Filter? filter) =>
        filter is null ? db.ProvisionedRoles : db.ProvisionedRoles.Where(On.Of(filter, Translate));

    private Expression<Func<ProvisionedRole, bool>> Translate(Filter leaf) => leaf switch
    {
        Filter.Term term when term.Path.Is("id") => On.Id(link => link.RoleId, term),
        Filter.Term term when term.Path.Is("externalId") => On.Text(link => link.ExternalId, term.Operator, term.Value),
        Filter.Term term when term.Path.Is("displayName") => On.Name(link => link.Role.NormalizedName, term),
        Filter.Term term when term.Path.Is("members") => WithMember(term.OnValue()),
        Filter.Any any when any.Path.Is("members") => WithMember(any.Inner),
        Filter.Any any when any.Path.Is("meta") => On.Meta(any.Inner, link => link.CreatedAt, link => link.ModifiedAt),
        _ => throw On.Unsupported(leaf),
    };

    private Expression<Func<ProvisionedRole, bool>> WithMember(Filter filter)
    {
        var members = db.ProvisionedMemberships().Where(Predicates<GroupMembership>.Of(filter, leaf =>
            leaf is Filter.Term term && term.Path.Is("value")
                ? Predicates<GroupMembership>.Id(member => member.UserId, term)
                : throw On.Unsupported(leaf)));
        return link => members.Any(member => member.RoleId == link.RoleId);
    }
}
