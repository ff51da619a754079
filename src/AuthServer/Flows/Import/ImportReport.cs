namespace AuthServer.Flows.Import;

/// <param name="Line">Where the row starts in the file, or its number in the sheet.</param>
/// <param name="Column">As the file spells it. Null when the fault is the whole row's.</param>
internal sealed record RowError(long Line, string? Column, string Reason)
{
    /// <summary>Set when the fault is a format of hashes, which the rest of the file is likely to share.</summary>
    public string? HashFormat { get; init; }

    public override string ToString() => Column is null ? $"Line {Line}: {Reason}" : $"Line {Line}, column {Column}: {Reason}";
}

/// <summary>What an import did, or in a dry run would do. Each row is in one of the four counts, unless it only adds a role.</summary>
internal sealed record ImportReport
{
    /// <summary>What the file was taken for, such as "CSV, RuoYi".</summary>
    public required string Format { get; init; }

    /// <summary>Valid rows of users who were not here yet.</summary>
    public int New { get; init; }

    /// <summary>Rows whose user is here already, and stays as it is.</summary>
    public int Existing { get; init; }

    /// <summary>Deleted, anonymous and service accounts, and a template's example.</summary>
    public int LeftOut { get; init; }

    public int Invalid { get; init; }

    /// <summary>Invalid rows stop this import: nothing was written, or would be.</summary>
    public bool IsRefused { get; init; }

    /// <summary>How long the write took. Null when there was none.</summary>
    public TimeSpan? WriteTime { get; init; }

    /// <summary>The first <see cref="ImportLimits.ReportedErrors"/>.</summary>
    public IReadOnlyList<RowError> Errors { get; init; } = [];

    public IReadOnlyList<string> IgnoredColumns { get; init; } = [];

    /// <summary>Sentences that say what could not be imported exactly as it was.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];
}
