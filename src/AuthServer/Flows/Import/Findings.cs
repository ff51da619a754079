using System.Globalization;
using AuthServer.Flows.Import.Files;
using AuthServer.Flows.Import.Rows;
using AuthServer.Storage;

namespace AuthServer.Flows.Import;

/// <summary>Collects what an import finds in the file, in bounded memory.</summary>
/// <param name="attributeColumns">The further columns that were asked for.</param>
internal sealed class Findings(string[] attributeColumns)
{
    private const string Managers = "Users with a role that manages this server";
    private const string OtherLinks = "Links to further providers";
    private const int ShownKeys = 10;

    private readonly List<string> _ignoredColumns = [];
    private readonly List<string> _droppedRoles = [];
    private readonly List<string> _unknownGroups = [];
    private readonly List<string> _exampleLines = [];
    private readonly HashSet<string> _unseenColumns = new(attributeColumns, StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<string> _providers = [];
    private readonly Dictionary<string, int> _notes = [];
    private readonly OrderedDictionary<string, List<string>> _lists = [];
    private readonly List<string> _remarks = [];
    private readonly HashSet<string> _readColumns = [];
    private Layout? _lastLayout;
    private string? _source;
    private bool _tellsOfBlocks;
    private bool _tellsOfFactors;
    private bool _namesUsers;

    public int New { get; private set; }

    public int Existing { get; private set; }

    public int LeftOut { get; set; }

    public int Invalid { get; set; }

    public void See(Layout layout)
    {
        if (layout != _lastLayout)
        {
            _lastLayout = layout;
            _source ??= layout.Source;
            _tellsOfBlocks |= layout.Has(Field.Disabled);
            _tellsOfFactors |= layout.Has(Field.SecondFactor);
            _namesUsers |= layout.Score > 0;
            foreach (var column in layout.Ignored.Where(column => !AttributeCells.Reads(column, attributeColumns)))
            {
                Remember(_ignoredColumns, column);
            }

            _unseenColumns.ExceptWith(layout.Headings.Select(heading => heading?.Trim() ?? ""));
        }
    }

    public void DropRole(string name) => Remember(_droppedRoles, name);

    public void CountNewOrganization(string slug)
    {
        Count("Organizations that are created", applies: true);
        List("New organizations", slug);
    }

    /// <summary>Adds a name to the list under this label.</summary>
    public void List(string label, string name)
    {
        _lists.TryAdd(label, []);
        var names = _lists[label];
        if (names.Count <= ImportLimits.ReportedNames && !names.Contains(name))
        {
            names.Add(names.Count < ImportLimits.ReportedNames ? name : "and more");
        }
    }

    public void Note(string sentence)
    {
        if (_remarks.Count < ImportLimits.ReportedNames && !_remarks.Contains(sentence))
        {
            _remarks.Add(sentence);
        }
    }

    /// <summary>For a column that means no field, and that is read all the same.</summary>
    public void NoteRead(string heading) => _readColumns.UnionWith(_ignoredColumns.Where(column => column == heading));

    public void CountExisting(Candidate candidate)
    {
        Existing++;
        Count("Users who are already here, and whose memberships stay as they are", candidate.Memberships.Count > 0);
    }

    public void NoteExample(long line) => Remember(_exampleLines, line.ToString(CultureInfo.InvariantCulture));

    public void CountNew(Candidate candidate)
    {
        var user = candidate.User;
        New++;
        _providers.UnionWith(candidate.Identities.Select(link => link.Source).Take(ShownKeys - _providers.Count));
        Count("Users who arrive disabled", !user.Enabled);
        Count("Users without a password", !candidate.HasPassword);
        Count("Users with a plain password", candidate.PlainPassword is not null);
        Count("Users who get no password, because theirs is a mask or a marker", candidate.HadMask && !candidate.HasPassword);
        Count("Users who lose their password, because its hash cannot be checked", candidate.LosesHash);
        Count("Users whose hash is taken for salted SHA-512, which only a sign-in can prove", candidate.PresumesSha512);
        Count("Users who lose an attribute that is too long, too deep or about a second factor", candidate.LosesAttribute);
        Count("Users who lose a link to a provider, which is malformed or needs every permission", candidate.LosesIdentity);
        foreach (var link in candidate.Identities)
        {
            Count(_providers.Contains(link.Source) ? $"Users who are linked to the provider {link.Source}" : OtherLinks, applies: true);
        }

        Count("Users who lose their second factor", candidate.HadSecondFactor);
        Count("Users who get a new id, because theirs is not a UUID", !candidate.KeepsId && candidate.Row.Text(Field.Id) is not null);
        Count(Managers, candidate.Manages);
        foreach (var roles in candidate.Memberships.Values)
        {
            Count("Memberships", applies: true);
            Count("Memberships with the role owner", roles.Any(role => role.Id == OrganizationRole.Owner));
        }

        foreach (var group in candidate.Row.UnknownGroups)
        {
            Remember(_unknownGroups, group);
        }
    }

    public void CountFurtherRow(bool makesManager)
    {
        Count("Rows that only add a role to the user of an earlier row", applies: true);
        Count(Managers, makesManager);
    }

    /// <returns>Whether it is the first of this format.</returns>
    public bool CountUnsupportedHash(string format)
    {
        var note = $"Invalid rows whose hash is {format}";
        Count(note, applies: true);
        return _notes[note] == 1;
    }

    /// <summary>A JSON file that holds no users at all gets one error, and not one for each object.</summary>
    public void RefuseIfNoUsers()
    {
        if (_lastLayout is not null && !_namesUsers && New + Existing + LeftOut == 0)
        {
            throw new FileRefusedException(
                "This JSON is not a list of users: no object has a key such as username or email. "
                + $"Its other keys are: {string.Join(", ", _ignoredColumns.Take(ShownKeys))}.");
        }
    }

    public ImportReport ToReport(SourceFile file)
    {
        List<string> notes =
        [
            .. file.Notes.Distinct(),
            .. _notes.Select(note => $"{note.Key}: {note.Value}.").Order(StringComparer.Ordinal),
            .. _lists.Select(list => $"{list.Key}: {string.Join(", ", list.Value)}."),
            .. _remarks,
        ];
        if (_exampleLines.Count > 0)
        {
            notes.Add($"Lines that are left out, because they are a template's example: {string.Join(", ", _exampleLines)}.");
        }

        if (_droppedRoles.Count > 0)
        {
            notes.Add($"Roles that are not granted: {string.Join(", ", _droppedRoles)}.");
        }

        if (_unseenColumns.Count > 0)
        {
            notes.Add($"Attributes that the file has no column for: {string.Join(", ", _unseenColumns)}.");
        }

        if (_unknownGroups.Count > 0)
        {
            notes.Add($"Groups that the file does not define, so that they grant no role: {string.Join(", ", _unknownGroups)}.");
        }

        if (Sources.KeepsFactorsApart(_source) && !_tellsOfFactors)
        {
            notes.Add($"The file does not say who has a second factor in {_source}. Whoever has one arrives without it.");
        }

        if (_source == Sources.Auth0 && !_tellsOfBlocks)
        {
            notes.Add("No row has the field \"blocked\", which Auth0 exports only on request. If any user is blocked, add it first.");
        }

        return new()
        {
            Format = _source is null ? file.Format : $"{file.Format}, {_source}",
            New = New,
            Existing = Existing,
            LeftOut = LeftOut,
            Invalid = Invalid,
            IgnoredColumns = [.. _ignoredColumns.Except(_readColumns)],
            Notes = notes,
        };
    }

    private static void Remember(List<string> names, string name)
    {
        var shown = Names.Printable(name, Schema.IdLength);
        if (names.Count < ImportLimits.ReportedNames && !names.Contains(shown))
        {
            names.Add(shown);
        }
    }

    private void Count(string note, bool applies)
    {
        if (applies)
        {
            _notes[note] = _notes.GetValueOrDefault(note) + 1;
        }
    }
}
