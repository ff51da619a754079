using System.Diagnostics.CodeAnalysis;
using System.Linq.Expressions;
using AuthServer.EntryPoints.Scim.Filters;
using AuthServer.EntryPoints.Scim.Schemas;
using On = AuthServer.EntryPoints.Scim.Filters.Predicates<AuthServer.EntryPoints.Scim.UserRow>;

namespace AuthServer.EntryPoints.Scim.Users;

/// <summary>Translates a filter on users into a query.</summary>
internal sealed class UserFilter(ScimTables tables)
{
    public IQueryable<UserRow> Apply(Filter? filter) =>
        filter is null ? tables.Users : Narrow(tables.Users, filter);

    /// <summary>
    /// Alternatives become a union, so that each can use its index. Negation becomes NOT EXISTS: under OR or NOT,
    /// PostgreSQL reads a large IN list again for every user.
    /// </summary>
    private IQueryable<UserRow> Narrow(IQueryable<UserRow> users, Filter filter) => filter switch
    {
        Filter.And(var left, var right) => Narrow(Narrow(users, left), right),
        Filter.Or => users.Where(Among(IdsOf(filter))),
        Filter.Not(var inner) => users.Where(Outside(Apply(inner))),
        _ => users.Where(Translate(filter)),
    };

    private IQueryable<Guid> IdsOf(Filter filter) =>
        filter is Filter.Or(var left, var right) ? IdsOf(left).Concat(IdsOf(right)) : Apply(filter).Select(user => user.Id);

    private Expression<Func<UserRow, bool>> Translate(Filter leaf) => leaf switch
    {
        Filter.Term term when term.Path.Is("id") => On.Id(user => user.Id, term),
        Filter.Term term when term.Path.Is("externalId") => On.Text(user => user.ExternalId, term.Operator, term.Value),
        Filter.Term term when term.Path.Is("userName") => On.Name(user => user.NormalizedUserName, term),
        Filter.Term term when term.Path.Is("displayName") => DisplayName(term),
        Filter.Term term when term.Path.Is("active") => On.Flag(user => user.Active, term),
        Filter.Term term when term.Path.Is("groups") => Among(InGroups(term.OnValue())),
        Filter.Term term when term.Path.Is("emails") => Among(WithEmail(term.Path, term.OnValue())),
        Filter.Term { Operator: Operator.Pr } term when IsStored(term.Path) => Among(ValuesOf(term.Path).Select(value => value.UserId)),
        Filter.Term term when IsStored(term.Path) => Among(Entries(term.Path, term.OnValue()).Select(value => value.UserId)),
        Filter.Any any when any.Path.Is("meta") => On.Meta(any.Inner, user => user.CreatedAt, user => user.ModifiedAt),
        Filter.Any any when any.Path.Is("groups") => Among(InGroups(any.Inner)),
        Filter.Any any when any.Path.Is("emails") => Among(WithEmail(any.Path, any.Inner)),
        Filter.Any any when any.Path.IsCustom || ScimSchemas.OfUser(any.Path)?.Type == AttributeType.Complex =>
            Among(Entries(any.Path, any.Inner).Select(value => value.UserId)),
        _ => throw On.Unsupported(leaf),
    };

    private static bool IsStored(AttributePath path) => path.IsCustom || ScimSchemas.OfUser(path)?.Mutability == Mutability.ReadWrite;

    private static Expression<Func<UserRow, bool>> Among(IQueryable<Guid> ids) => user => ids.Contains(user.Id);

    private static Expression<Func<UserRow, bool>> Outside(IQueryable<UserRow> others) =>
        user => !others.Any(other => other.Id == user.Id);

    /// <summary>
    /// This field has no normalised column, and databases are only sure to lower ASCII. So the spelling as given matches too.
    /// </summary>
    [SuppressMessage("Globalization", "CA1304", Justification = "It becomes SQL's LOWER.")]
    [SuppressMessage("Globalization", "CA1311", Justification = "It becomes SQL's LOWER.")]
    private static Expression<Func<UserRow, bool>> DisplayName(Filter.Term term)
    {
        var lowered = On.Text(user => user.DisplayName!.ToLower(), term.Operator, term.Value.ToLowerInvariant());
        return term.Operator is Operator.Eq or Operator.Co or Operator.Sw or Operator.Ew
            ? On.Either(lowered, On.Text(user => user.DisplayName, term.Operator, term.Value))
            : lowered;
    }

    private IQueryable<Guid> InGroups(Filter filter)
    {
        var groups = tables.Groups.Where(Predicates<GroupRow>.Of(filter, leaf => leaf switch
        {
            Filter.Term term when term.Path.Is("value") => Predicates<GroupRow>.Id(group => group.Id, term),
            Filter.Term term when term.Path.Is("display") => Predicates<GroupRow>.Name(group => group.NormalizedName, term),
            _ => throw On.Unsupported(leaf),
        }));
        var groupIds = groups.Select(group => group.Id);
        return tables.Members.Where(held => groupIds.Contains(held.GroupId)).Select(held => held.UserId);
    }

    /// <summary>The account's own address is compared as it is now, which need not be as the provider last sent it.</summary>
    private IQueryable<Guid> WithEmail(AttributePath emails, Filter filter)
    {
        if (!tables.ShowsAccounts)
        {
            return Entries(emails, filter).Select(value => value.UserId);
        }

        var own = tables.Users.Where(user => user.NormalizedEmail != null)
            .Where(On.Of(filter, leaf => OwnEmail(emails, (Filter.Term)leaf)));
        var sharers = tables.Users.Where(user => user.SharedEmail != null && user.NormalizedEmail == null);
        var others = Entries(emails, filter)
            .Where(value => value.Item != UserDocument.AccountItem || sharers.Any(user => user.Id == value.UserId));
        return own.Select(user => user.Id).Concat(others.Select(value => value.UserId));
    }

    private Expression<Func<UserRow, bool>> OwnEmail(AttributePath emails, Filter.Term term)
    {
        if (term.Path.Is("value"))
        {
            return On.Name(user => user.NormalizedEmail, term);
        }

        var sent = ValuesOf(emails);
        var matching = Matching(emails, term);
        var matchesUnsent = term.Matches(Contact.Email.NewEntry());
        return user => matching.Any(value => value.UserId == user.Id && value.Item == UserDocument.AccountItem)
            || (matchesUnsent && !sent.Any(value => value.UserId == user.Id));
    }

    /// <summary>Values of those entries of an attribute that satisfy the filter.</summary>
    private IQueryable<ProvisionedValue> Entries(AttributePath attribute, Filter filter)
    {
        // Starting from a comparison that must hold lets an index find the few entries worth testing.
        var anchor = filter.Required().OrderBy(term => term.Path.Is("type") || term.Path.Is("primary")).FirstOrDefault();
        var candidates = anchor is null ? ValuesOf(attribute) : Matching(attribute, anchor);
        return filter is Filter.Term ? candidates : candidates.Where(Predicates<ProvisionedValue>.Of(filter, leaf =>
        {
            var siblings = Matching(attribute, (Filter.Term)leaf);
            return value => siblings.Any(sibling => sibling.UserId == value.UserId && sibling.Item == value.Item);
        }));
    }

    private IQueryable<ProvisionedValue> Matching(AttributePath attribute, Filter.Term term)
    {
        var name = term.Path.Key;
        if (name != "value" && ScimSchemas.OfUser(attribute) is { } definition && definition.Sub(name) is null)
        {
            throw On.Unsupported(term);
        }

        return ValuesOf(attribute).Where(value => value.Name == name).Where(Predicates<ProvisionedValue>.Name(value => value.Text, term));
    }

    private IQueryable<ProvisionedValue> ValuesOf(AttributePath attribute)
    {
        var key = attribute.Key;
        return tables.Values.Where(value => value.Attribute == key);
    }
}
