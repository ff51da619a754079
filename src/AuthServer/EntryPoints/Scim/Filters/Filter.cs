using System.Text.Json.Nodes;

namespace AuthServer.EntryPoints.Scim.Filters;

/// <summary>The operators of RFC 7644 section 3.4.2.2. The parser turns <c>ne</c> into <c>not eq</c>.</summary>
internal enum Operator { Pr, Eq, Co, Sw, Ew, Gt, Ge, Lt, Le }

internal abstract record Filter
{
    /// <summary>A value in the form that filters compare: normalised, and cut to the length that the index holds.</summary>
    public static string Comparable(string text) =>
        Names.Printable(Names.Normalize(Names.Printable(text, Names.MaxLength)), Names.MaxLength);

    /// <summary>The comparisons that every match of this filter must satisfy.</summary>
    public IEnumerable<Term> Required() => this switch
    {
        Term term => [term],
        And(var left, var right) => [.. left.Required(), .. right.Required()],
        _ => [],
    };

    /// <summary>Tests one entry of a list in memory, as a patch must.</summary>
    public bool Matches(JsonObject entry) => this switch
    {
        And(var left, var right) => left.Matches(entry) && right.Matches(entry),
        Or(var left, var right) => left.Matches(entry) || right.Matches(entry),
        Not(var inner) => !inner.Matches(entry),
        Term term => entry[term.Path.Name].Text() is { Length: > 0 } text && term.Accepts(Comparable(text)),
        _ => false,
    };

    internal sealed record And(Filter Left, Filter Right) : Filter;

    internal sealed record Or(Filter Left, Filter Right) : Filter;

    internal sealed record Not(Filter Inner) : Filter;

    /// <summary>Some entry of a complex attribute satisfies a filter on its sub-attributes.</summary>
    internal sealed record Any(AttributePath Path, Filter Inner) : Filter;

    internal sealed record Term(AttributePath Path, Operator Operator, string Value) : Filter
    {
        public string Normalized { get; } = Names.Normalize(Value);

        /// <summary>For a complex attribute that is compared as a whole, which means its <c>value</c>.</summary>
        public Term OnValue() => this with { Path = new(null, "value") };

        public bool Accepts(string text) => Operator switch
        {
            Operator.Eq => text == Normalized,
            Operator.Co => text.Contains(Normalized, StringComparison.Ordinal),
            Operator.Sw => text.StartsWith(Normalized, StringComparison.Ordinal),
            Operator.Ew => text.EndsWith(Normalized, StringComparison.Ordinal),
            Operator.Gt => string.CompareOrdinal(text, Normalized) > 0,
            Operator.Ge => string.CompareOrdinal(text, Normalized) >= 0,
            Operator.Lt => string.CompareOrdinal(text, Normalized) < 0,
            Operator.Le => string.CompareOrdinal(text, Normalized) <= 0,
            _ => true,
        };
    }
}
