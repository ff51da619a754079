namespace AuthServer.EntryPoints.Console.Parts;

/// <summary>
/// A list whose items have several parts, for the partial <c>_Rows</c>: a row of inputs for each item, and empty rows for new ones.
/// It needs no script, since emptying a row removes its item and each save brings new empty rows.
/// </summary>
/// <param name="Name">The name of the form's <see cref="FormRows"/> property, and of the field in a problem's errors.</param>
/// <param name="Noun">What one row is, as in "Add scope".</param>
internal sealed record RowsField(string Name, string Label, string Noun, FormRows Rows, params RowsColumn[] Columns)
{
    private const int EmptyRows = 2;

    public string? Hint { get; init; }

    public bool IsReadOnly { get; init; }

    public FormRow[] Shown =>
    [
        .. Rows.Filled([.. Columns.Where(column => column.Options is null).Select(column => column.Name)]),
        .. Enumerable.Repeat(new FormRow(), IsReadOnly ? 0 : EmptyRows),
    ];
}

internal sealed record RowsColumn(string Name, string Label)
{
    /// <summary>Makes the column a drop-down list. An empty row shows the first option.</summary>
    public (string Value, string Text)[]? Options { get; init; }

    /// <summary>Whether it takes several lines, which <see cref="FormText.Items"/> reads.</summary>
    public bool IsMultiline { get; init; }
}
