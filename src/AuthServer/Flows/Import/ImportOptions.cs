namespace AuthServer.Flows.Import;

internal enum DateOrder
{
    Dmy,
    Mdy,
}

/// <summary>What becomes of a role or an organization that the file names and the server does not have.</summary>
internal enum UnknownRecords
{
    Refuse,
    Create,
    Drop,
}

internal sealed record ImportOptions
{
    public bool DryRun { get; init; }

    public bool SkipInvalid { get; init; }

    /// <summary>Take users who had a second factor, without it.</summary>
    public bool DropMfa { get; init; }

    /// <summary>Take users whose hash cannot be checked, without a password.</summary>
    public bool DropUnknownHashes { get; init; }

    /// <summary>Take one text as the password of most users.</summary>
    public bool AllowSharedPassword { get; init; }

    /// <summary>The headings of further columns to keep, each as an attribute.</summary>
    public string[] Attributes { get; init; } = [];

    /// <summary>For roles and for organization roles.</summary>
    public UnknownRecords UnknownRoles { get; init; }

    public UnknownRecords UnknownOrganizations { get; init; }

    /// <summary>The name or number of a code page, for text without a byte-order mark. UTF-8 if null.</summary>
    public string? Encoding { get; init; }

    public DateOrder? DateOrder { get; init; }

    /// <summary>The zone of times that have no offset, such as Asia/Shanghai. UTC if null.</summary>
    public string? TimeZone { get; init; }

    public int MaxRows { get; init; } = ImportLimits.Rows;

    /// <summary>Told of each step's progress, from 0 to 1, on any thread.</summary>
    public Action<ImportStep, double>? OnProgress { get; init; }

    /// <summary>Given every error in the order of the file, once it has been read. The report keeps only the first ones.</summary>
    public Action<RowError>? OnError { get; init; }
}

internal enum ImportStep
{
    Checking,
    Writing,
}
