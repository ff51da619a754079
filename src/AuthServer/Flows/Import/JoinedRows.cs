using System.Security.Cryptography;
using System.Text;
using AuthServer.Flows.Import.Rows;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Flows.Import;

/// <summary>What the rows so far have given one user.</summary>
/// <param name="Id">Null for a user who is here already, and so gets nothing.</param>
internal sealed record JoinedUser(Guid? Id, string? FirstRoleCell, Guid[] Roles, bool Manages);

/// <summary>
/// Merges the rows of an export that joins users with their roles, which has one row for each role, in any order. Rows belong to one user
/// only if all their other cells agree, so that nobody gets the roles of another user with the same name.
/// </summary>
internal sealed class JoinedRows(StagingDatabase staging, Findings findings)
{
    // A row may hold a plain password, which a digest without a key would give away.
    private readonly byte[] _key = RandomNumberGenerator.GetBytes(32);

    public void Remember(Candidate candidate, bool isNew)
    {
        if (candidate.Row.Layout.HasRowPerRole)
        {
            var user = candidate.User;
            Guid[] roles = [.. user.Roles.Select(role => role.Id)];
            var joined = new JoinedUser(isNew ? user.Id : null, candidate.Row.Text(Field.Roles), roles, candidate.Manages);
            staging.Keep(FingerprintOf(candidate.Row), joined);
        }
    }

    /// <summary>Gives the row's role to the user of an earlier row, if that is all that it does.</summary>
    public bool TryMerge(Candidate candidate)
    {
        var row = candidate.Row;
        if (!row.Layout.HasRowPerRole)
        {
            return false;
        }

        // A plain copy of a row is a duplicate, except in Spring, where a user may hold one authority through several groups.
        var fingerprint = FingerprintOf(row);
        var earlier = staging.Find(fingerprint);
        if (earlier is null || (earlier.FirstRoleCell == row.Text(Field.Roles) && row.Layout.Source != Sources.Spring))
        {
            return false;
        }

        var added = candidate.User.Roles.Select(role => role.Id).Except(earlier.Roles).ToList();
        if (earlier.Roles.Length + added.Count > RoleLookup.MaxPerHolder)
        {
            candidate.Refuse(Field.Roles, $"A user has at most {RoleLookup.MaxPerHolder} roles.");
            return false;
        }

        if (earlier.Id is { } id)
        {
            added.ForEach(role => staging.Grant(id, role));
            var manages = earlier.Manages || candidate.Manages;
            staging.Keep(fingerprint, earlier with { Roles = [.. earlier.Roles, .. added], Manages = manages });
        }

        findings.CountFurtherRow(makesManager: earlier is { Id: not null, Manages: false } && candidate.Manages);
        return true;
    }

    private static bool IsOfRole(string key) =>
        key.StartsWith("role", StringComparison.Ordinal) || key.StartsWith("authority", StringComparison.Ordinal);

    private byte[] FingerprintOf(SourceRow row)
    {
        var cells = row.Layout.Keys.Zip(row.Cells).Where(cell => !IsOfRole(cell.First));
        var text = string.Concat(cells.Select(cell => $"{cell.First}:{cell.Second?.Length}:{cell.Second},"));
        return HMACSHA256.HashData(_key, Encoding.UTF8.GetBytes(text));
    }
}
