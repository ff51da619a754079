using AuthServer.Storage;

namespace AuthServer.Mechanisms.Audit;

/// <summary>Writes the detail of an entry about something that was created, changed or deleted.</summary>
internal static class ChangeDescription
{
    /// <summary>Values are cut to each of these lengths in turn, until the detail fits its column.</summary>
    private static readonly int[] ValueLengths = [Schema.TextLength, 384, 256, 192, 128, 96, 64, 48, 32, 24, 16];

    public static List<string> ChangedProperties(this AuthDbContext db, object row) =>
        [.. db.Entry(row).Properties.Where(property => property.IsModified).Select(property => property.Metadata.Name)];

    /// <summary>Such as <c>tier: 2 (was 4), secret: changed</c>, for a tracked row.</summary>
    /// <param name="subject">What the row is called, if the entry has no column for that.</param>
    /// <param name="first">Changes that are not in the row's own columns.</param>
    public static string DescribeChanges(
        this AuthDbContext db, object row, IEnumerable<string> properties, string? subject = null, params IEnumerable<FieldChange> first)
    {
        var entry = db.Entry(row);
        var changes = properties.Select(name => entry.Property(name)).SelectMany(property =>
            AuditedFields.OfChange(row, property.Metadata.Name, property.OriginalValue, property.CurrentValue));
        return Describe(subject, [.. first, .. changes]);
    }

    /// <summary>
    /// Lists the fields of a row that is created or deleted. Fields that are empty, and flags that have their default, are left out.
    /// </summary>
    public static string DescribeFields(this AuthDbContext db, object row, string? subject = null, params IEnumerable<FieldChange> first)
    {
        subject = subject is null ? null : Names.Printable(subject, Names.MaxLength);
        var blank = Activator.CreateInstance(row.GetType());
        var fields = db.Entry(row).Properties
            .Where(property => property.CurrentValue switch
            {
                null or Array { Length: 0 } => false,
                bool flag => !flag.Equals(property.Metadata.PropertyInfo!.GetValue(blank)),
                OrganizationUsage usage => usage != OrganizationUsage.None,
                var value => !value.Equals(subject),
            })
            .SelectMany(property => AuditedFields.OfValue(row, property.Metadata.Name, property.CurrentValue!));
        return Describe(subject, [.. first.Concat(fields).DistinctBy(field => field.Name)]);
    }

    /// <summary>Shortens long values before it drops any field, so that one long value cannot hide another change.</summary>
    public static string Describe(string? subject, params IReadOnlyList<FieldChange> fields)
    {
        return ValueLengths.Select(length => Write(fields.Count, length, fields.Count)).FirstOrDefault(Fits)
            ?? CountingDown().Select(valued => Write(valued, ValueLengths[^1], fields.Count)).FirstOrDefault(Fits)
            ?? CountingDown().Select(named => Write(0, 0, named)).First(Fits);

        static bool Fits(string detail) => detail.Length <= Schema.TextLength;

        IEnumerable<int> CountingDown() => Enumerable.Range(0, fields.Count).Reverse();

        string Write(int valued, int length, int named)
        {
            var parts = fields.Take(named).Select((field, index) => index < valued ? $"{field.Name}: {field.Write(length)}" : field.Name);
            var text = string.Join(", ", named < fields.Count ? parts.Append($"and {fields.Count - named} more") : parts);
            return subject is null ? text : fields.Count == 0 ? subject : $"{subject}: {text}";
        }
    }
}
