using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Flows.Import.Rows;

/// <summary>The user that a row would create, and the row's errors.</summary>
internal sealed class Candidate(SourceRow row, User user)
{
    public SourceRow Row => row;

    public User User => user;

    public List<RowError> Errors { get; } = [];

    public bool IsLeftOut { get; set; }

    public bool KeepsId { get; set; }

    public bool HadSecondFactor { get; set; }

    /// <summary>A password cell held a mask, or a mark for "no password".</summary>
    public bool HadMask { get; set; }

    public bool LosesHash { get; set; }

    public bool LosesAttribute { get; set; }

    public List<IdentityLink> Identities { get; } = [];

    public bool LosesIdentity { get; set; }

    public Dictionary<Organization, HashSet<OrganizationRole>> Memberships { get; } = [];

    /// <summary>The hash and its salt are as this server's own columns hold SHA-512, but nothing names the algorithm.</summary>
    public bool PresumesSha512 { get; set; }

    public bool HasPassword => user.PasswordHash is not null || PlainPassword is not null;

    public bool Manages => user.Roles.Exists(role => role.Permissions.Any(Permission.IsForManagement));

    public string? PlainPassword { get; set; }

    public void Refuse(Field field, string reason)
    {
        // If another column was used in place of a missing one, report the error under that column.
        var shown = field switch
        {
            _ when row.Text(field) is not null => field,
            Field.Username when row.Text(Field.Email) is not null => Field.Email,
            Field.DisplayName => Field.FamilyName,
            _ => field,
        };
        var heading = row.Layout.ColumnsOf(shown) is [var column, ..] ? row.Layout.HeadingAt(column) : null;
        Errors.Add(new(row.Line, heading, reason));
    }

    public void RefuseAt(int column, string reason) => Errors.Add(new(row.Line, row.Layout.HeadingAt(column), reason));

    /// <summary>The value of each filled cell of the field. A cell that cannot be read becomes an error.</summary>
    public List<T> Read<T>(Field field, Func<string, Result<T>> parse)
    {
        List<T> values = [];
        foreach (var column in row.Layout.ColumnsOf(field))
        {
            switch (row.TextAt(column, field) is { } text ? parse(text) : default(Result<T>?))
            {
                case { Problem: { } problem }:
                    RefuseAt(column, problem.Detail);
                    break;
                case { } read:
                    values.Add(read.Value);
                    break;
            }
        }

        return values;
    }
}
