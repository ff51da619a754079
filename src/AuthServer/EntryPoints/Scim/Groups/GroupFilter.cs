using System.Linq.Expressions;
using AuthServer.Accounts.Users;
using AuthServer.EntryPoints.Scim.Filters;
using On = AuthServer.EntryPoints.Scim.Filters.Predicates<AuthServer.EntryPoints.Scim.GroupRow>;

namespace AuthServer.EntryPoints.Scim.Groups;

/// <summary>Translates a filter on groups into a query.</summary>
internal sealed class GroupFilter(ScimTables tables)
{
    public IQueryable<GroupRow> Apply(Filter? filter) =>
        filter is null ? tables.Groups : tables.Groups.Where(On.Of(filter, Translate));

    private Expression<Func<GroupRow, bool>> Translate(Filter leaf) => leaf switch
    {
        Filter.Term term when term.Path.Is("id") => On.Id(group => group.Id, term),
        Filter.Term term when term.Path.Is("externalId") => On.Text(group => group.ExternalId, term.Operator, term.Value),
        Filter.Term term when term.Path.Is("displayName") => On.Name(group => group.NormalizedName, term),
        Filter.Term term when term.Path.Is("members") => WithMember(term.OnValue()),
        Filter.Any any when any.Path.Is("members") => WithMember(any.Inner),
        Filter.Any any when any.Path.Is("meta") => On.Meta(any.Inner, group => group.CreatedAt, group => group.ModifiedAt),
        _ => throw On.Unsupported(leaf),
    };

    private Expression<Func<GroupRow, bool>> WithMember(Filter filter)
    {
        var members = tables.Members.Where(Predicates<GroupMembership>.Of(filter, leaf =>
            leaf is Filter.Term term && term.Path.Is("value")
                ? Predicates<GroupMembership>.Id(member => member.UserId, term)
                : throw On.Unsupported(leaf)));
        return group => members.Any(member => member.GroupId == group.Id);
    }
}
