using AuthServer.Storage;

namespace AuthServer.Flows.Import.Rows;

/// <summary>The meaning of a header, or of the keys of a JSON object.</summary>
internal sealed class Layout
{
    private static readonly Field[] SecretFields = [Field.Password, Field.PasswordHash, Field.PasswordSalt, Field.SecondFactor];

    private readonly int[][] _columns;

    /// <param name="source">Given where more than the headings shows it.</param>
    /// <param name="sourceOfFile">For headings that show none.</param>
    public Layout(IReadOnlyList<string?> headings, string? source = null, string? sourceOfFile = null)
    {
        Headings = headings;
        var keys = headings.Select(Spellings.KeyOf).ToList();
        var known = keys.Select((key, index) => (Meaning: Spellings.Find(key) ?? FactorIn(headings[index]), Index: index))
            .Where(column => column.Meaning is not null)
            .OrderBy(column => column.Meaning!.Value.Rank)
            .ToLookup(column => column.Meaning!.Value.Field, column => column.Index);
        _columns = Array.ConvertAll(Enum.GetValues<Field>(), field => known[field].Take(field < Field.Enabled ? 1 : keys.Count).ToArray());

        var used = _columns.SelectMany(columns => columns).ToHashSet();
        Used = [.. used];
        Width = used.Count == 0 ? 0 : used.Max() + 1;
        Source = source ?? Sources.Recognize(headings, keys) ?? sourceOfFile;
        Score = Has(Field.Username) || Has(Field.Email) || (Has(Field.Phone) && Sources.SignsInByPhone(Source)) ? used.Count : 0;
        Ignored =
        [
            .. headings
                .Where((heading, index) => !used.Contains(index) && !string.IsNullOrWhiteSpace(heading))
                .Select(h => h!.Trim()),
        ];
        Repeated = used.Where(index => keys.LastIndexOf(keys[index]) != index).Select(HeadingAt).FirstOrDefault();
        HasRowPerRole = ColumnsOf(Field.Roles) is [var roles] && keys[roles] is "authority" or "role" or "rolename";
        Keys = keys;

        // In Google's directory, this is a list of employers and job titles.
        Organizations = [.. keys.Index().Where(key => key.Item is "organizations" && Source != Sources.Google).Select(key => key.Index)];
        Metadata =
        [
            .. headings.Index().Where(column => !used.Contains(column.Index) && AttributeCells.PathIn(column.Item) is not null)
                .Select(column => (column.Index, AttributeCells.PathIn(column.Item)!)),
        ];
    }

    public IReadOnlyList<string?> Headings { get; }

    public IReadOnlyList<string> Keys { get; }

    /// <summary>Whether the column of roles has a singular name, which suggests one row for each of a user's roles.</summary>
    public bool HasRowPerRole { get; }

    /// <summary>The system that writes such columns, if it is a known one.</summary>
    public string? Source { get; }

    /// <summary>How much this looks like a header. 0 when no column names the user.</summary>
    public int Score { get; }

    /// <summary>How many cells a row needs to reach the last column that is read.</summary>
    public int Width { get; }

    public int[] Used { get; }

    /// <summary>The columns of Auth0's metadata, each with its path in that object.</summary>
    public (int Column, string Path)[] Metadata { get; }

    /// <summary>The columns that may hold memberships. They are no <see cref="Field"/>, because they do not always count.</summary>
    public int[] Organizations { get; }

    public List<string> Ignored { get; }

    /// <summary>A heading that appears twice, so that it is unclear which column to read.</summary>
    public string? Repeated { get; }

    public int[] ColumnsOf(Field field) => _columns[(int)field];

    public bool Has(Field field) => ColumnsOf(field).Length > 0;

    public bool HoldsSecretAt(int column) => SecretFields.Any(field => ColumnsOf(field).Contains(column));

    public string HeadingAt(int column) => Names.Printable(Headings[column]!.Trim(), Schema.IdLength);

    private static (Field Field, int Rank)? FactorIn(string? heading) =>
        SecondFactors.IsNamedIn(heading) ? (Field.SecondFactor, int.MaxValue) : null;
}
