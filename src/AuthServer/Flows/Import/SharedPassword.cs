using AuthServer.Flows.Import.Files;
using AuthServer.Flows.Import.Rows;

namespace AuthServer.Flows.Import;

/// <summary>
/// Refuses a file in which most users have the same password. That text is either an unknown mask, or would let each user sign in as all
/// the others.
/// </summary>
internal static class SharedPassword
{
    private const int LeastUsers = 3;

    /// <summary>Reads the file before the import does, so that no time is spent on hashing.</summary>
    public static void Refuse(SourceFile file, int maxRows, CancellationToken cancellation)
    {
        if (FindLeader(Passwords().Select(found => found.Text)) is not { } leader)
        {
            return;
        }

        var total = 0;
        var sharing = 0;
        HashSet<string?> users = [];
        long? firstLine = null;
        foreach (var (row, text) in Passwords())
        {
            total++;
            if (text != leader)
            {
                continue;
            }

            sharing++;
            firstLine ??= row.Line;
            if (users.Count < LeastUsers)
            {
                users.Add(row.Text(Field.Username) ?? row.Text(Field.Email));
            }
        }

        if (users.Count == LeastUsers && sharing > total / 2)
        {
            throw new FileRefusedException(
                $"{sharing} of the {total} plain passwords are the same text, first on line {firstLine}. If it is a placeholder, "
                + "empty those cells. If it is their password, give --allow-shared-password.");
        }

        IEnumerable<(SourceRow Row, string Text)> Passwords()
        {
            foreach (var row in file.ReadRows().Take(maxRows).TakeWhile(row => !file.IsTable || row.Layout.Has(Field.Password)))
            {
                cancellation.ThrowIfCancellationRequested();
                if (PasswordCells.PresumedPassword(row) is { } text)
                {
                    yield return (row, text);
                }
            }
        }
    }

    /// <summary>The only text that can be in the majority, by Boyer and Moore's vote, which keeps no list of passwords.</summary>
    private static string? FindLeader(IEnumerable<string> texts)
    {
        string? leader = null;
        var lead = 0;
        foreach (var text in texts)
        {
            leader = lead == 0 ? text : leader;
            lead += text == leader ? 1 : -1;
        }

        return lead > 0 ? leader : null;
    }
}
