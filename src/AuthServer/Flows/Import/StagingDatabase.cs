using System.Text.Json;
using AuthServer.Accounts.Users;
using AuthServer.Flows.Import.Rows;
using Microsoft.AspNetCore.Identity;
using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace AuthServer.Flows.Import;

/// <summary>
/// Holds the checked rows on disk, and finds the duplicates among them. It is a SQLite database without a name, whose
/// file the operating system removes when the process ends, however it ends.
/// </summary>
internal sealed class StagingDatabase : IDisposable
{
    private readonly SqliteConnection _connection = new("Data Source=;Pooling=False");
    private readonly Dictionary<string, SqliteCommand> _prepared = [];

    public StagingDatabase()
    {
        _connection.Open();
        Run("""
            PRAGMA journal_mode = OFF; PRAGMA temp_store = FILE; PRAGMA cache_size = -16384;
            CREATE TABLE Names (Name TEXT PRIMARY KEY, Line, UserId) WITHOUT ROWID;
            CREATE TABLE Ids (Id BLOB PRIMARY KEY, Line) WITHOUT ROWID;
            CREATE TABLE Users (Id, Packed);
            CREATE TABLE Grants (UserId, RoleId);
            CREATE TABLE Memberships (OrganizationId, UserId);
            CREATE TABLE MembershipRoles (OrganizationId, UserId, Role TEXT);
            CREATE TABLE Links (Source TEXT, Subject TEXT, Line, UserId, Label, PRIMARY KEY (Source, Subject)) WITHOUT ROWID;
            CREATE TABLE Joined (Fingerprint BLOB PRIMARY KEY, Json) WITHOUT ROWID;
            CREATE TABLE Errors (Line, Heading, Reason);
            BEGIN
            """);
    }

    public int LinkCount { get; private set; }

    public static bool IsOutOfSpace(Exception exception) =>
        exception is SqliteException { SqliteErrorCode: raw.SQLITE_FULL or raw.SQLITE_IOERR or raw.SQLITE_CANTOPEN };

    /// <summary>Reserves the row's names, links and id, or adds an error that names the earlier line that has one of them.</summary>
    public bool TryClaim(Candidate candidate)
    {
        var user = candidate.User;
        var line = candidate.Row.Line;
        var names = UserFields.SignInNamesOf(user);
        var id = user.Id.ToByteArray(bigEndian: true);
        foreach (var name in names)
        {
            if (Prepare("SELECT Line FROM Names WHERE Name = $0", name).ExecuteScalar() is long earlier)
            {
                var field = name == user.NormalizedUserName ? Field.Username : Field.Email;
                candidate.Refuse(field, $"Line {earlier} has the same user name or e-mail address.");
                return false;
            }
        }

        foreach (var link in candidate.Identities)
        {
            if (Prepare("SELECT Line FROM Links WHERE Source = $0 AND Subject = $1", link.Source, link.Subject)
                .ExecuteScalar() is long other)
            {
                candidate.Refuse(Field.Identities, $"Line {other} is linked to the same account at {link.Source}.");
                return false;
            }
        }

        if (candidate.KeepsId && Run("INSERT OR IGNORE INTO Ids VALUES ($0, $1)", id, line) == 0)
        {
            candidate.Refuse(Field.Id, $"Line {Prepare("SELECT Line FROM Ids WHERE Id = $0", id).ExecuteScalar()} has the same id.");
            return false;
        }

        Array.ForEach(names, name => Run("INSERT INTO Names VALUES ($0, $1, $2)", name, line, id));
        candidate.Identities.ForEach(
            link => Run("INSERT INTO Links VALUES ($0, $1, $2, $3, $4)", link.Source, link.Subject, line, id, link.Label));
        LinkCount += candidate.Identities.Count;
        return true;
    }

    public void Add(Candidate candidate)
    {
        var user = candidate.User;
        var id = user.Id.ToByteArray(bigEndian: true);
        Run("INSERT INTO Users VALUES ($0, $1)", id, PackedUser.Pack(user));
        user.Roles.ForEach(role => Grant(user.Id, role.Id));
        foreach (var (organization, roles) in candidate.Memberships)
        {
            var organizationId = organization.Id.ToByteArray(bigEndian: true);
            Run("INSERT INTO Memberships VALUES ($0, $1)", organizationId, id);
            foreach (var role in roles)
            {
                Run("INSERT INTO MembershipRoles VALUES ($0, $1, $2)", organizationId, id, role.Id);
            }
        }
    }

    public void Grant(Guid user, Guid role) =>
        Run("INSERT INTO Grants VALUES ($0, $1)", user.ToByteArray(bigEndian: true), role.ToByteArray(bigEndian: true));

    public void Keep(byte[] fingerprint, JoinedUser user) =>
        Run("INSERT OR REPLACE INTO Joined VALUES ($0, $1)", fingerprint, JsonSerializer.Serialize(user));

    public JoinedUser? Find(byte[] fingerprint) =>
        Prepare("SELECT Json FROM Joined WHERE Fingerprint = $0", fingerprint).ExecuteScalar() is string json
            ? JsonSerializer.Deserialize<JoinedUser>(json)
            : null;

    public void Add(RowError error) => Run("INSERT INTO Errors VALUES ($0, $1, $2)", error.Line, error.Column, error.Reason);

    /// <summary>A primary key fills several times faster in its own order, and sorting now takes no lock.</summary>
    public void Sort() => Run("""
        CREATE TABLE SortedUsers AS SELECT Packed FROM Users ORDER BY Id;
        CREATE TABLE SortedGrants AS SELECT * FROM Grants ORDER BY UserId;
        CREATE TABLE SortedMemberships AS SELECT * FROM Memberships ORDER BY OrganizationId, UserId;
        CREATE TABLE SortedMembershipRoles AS SELECT * FROM MembershipRoles ORDER BY OrganizationId, UserId
        """);

    public IEnumerable<User> Users() => Read("SELECT Packed FROM SortedUsers", row => PackedUser.Unpack((byte[])row[0]));

    public IEnumerable<SignInName> Names() =>
        Read("SELECT Name, UserId FROM Names", row => new SignInName { Name = row.GetString(0), UserId = IdOf(row[1]) });

    public IEnumerable<IdentityUserRole<Guid>> Grants() =>
        Read("SELECT * FROM SortedGrants", row => new IdentityUserRole<Guid> { UserId = IdOf(row[0]), RoleId = IdOf(row[1]) });

    public IEnumerable<IdentityLink> Links(DateTimeOffset now) => Read("SELECT * FROM Links", row => new IdentityLink
    {
        Source = row.GetString(0),
        Subject = row.GetString(1),
        UserId = IdOf(row[3]),
        Label = row[4] as string,
        CreatedAt = now,
    });

    public IEnumerable<Membership> Memberships(DateTimeOffset now) => Read(
        "SELECT * FROM SortedMemberships", row => new Membership { OrganizationId = IdOf(row[0]), UserId = IdOf(row[1]), CreatedAt = now });

    public IEnumerable<MembershipRole> MembershipRoles() => Read(
        "SELECT * FROM SortedMembershipRoles",
        row => new MembershipRole { OrganizationId = IdOf(row[0]), UserId = IdOf(row[1]), Role = row.GetString(2) });

    public HashSet<Guid> GrantedRoles() => [.. Read("SELECT DISTINCT RoleId FROM Grants", row => IdOf(row[0]))];

    public IEnumerable<RowError> Errors() =>
        Read("SELECT * FROM Errors", row => new RowError(row.GetInt64(0), row[1] as string, row.GetString(2)));

    public void Dispose() => _connection.Dispose();

    private static Guid IdOf(object bytes) => new((byte[])bytes, bigEndian: true);

    private int Run(string sql, params ReadOnlySpan<object?> values) => Prepare(sql, values).ExecuteNonQuery();

    private IEnumerable<T> Read<T>(string sql, Func<SqliteDataReader, T> map)
    {
        using var reader = Prepare(sql).ExecuteReader();
        while (reader.Read())
        {
            yield return map(reader);
        }
    }

    private SqliteCommand Prepare(string sql, params ReadOnlySpan<object?> values)
    {
        if (!_prepared.TryGetValue(sql, out var command))
        {
            _prepared[sql] = command = new SqliteCommand(sql, _connection);
            command.Parameters.AddRange(Enumerable.Range(0, values.Length).Select(i => new SqliteParameter($"${i}", null)));
        }

        for (var i = 0; i < values.Length; i++)
        {
            command.Parameters[i].Value = values[i] ?? DBNull.Value;
        }

        return command;
    }
}
