using AuthServer.Flows.Import.Rows;

namespace AuthServer.Flows.Import.Files;

/// <summary>The users in JSON. A realm and a Django dump may define groups after their users, so those are read first.</summary>
internal sealed class JsonRows
{
    private const int SampledRows = 1000;

    private readonly SourceText _text;
    private readonly List<string> _notes;
    private readonly KeycloakRealm _realm;
    private readonly DjangoDump? _dump;
    private readonly UserList? _list;

    /// <summary>The system that wrote the file. JSON leaves out what is empty, so a row may lack the keys that show it.</summary>
    private readonly string? _source;

    public JsonRows(SourceText text, List<string> notes)
    {
        _text = text;
        _notes = notes;
        try
        {
            _realm = KeycloakRealm.Read(new JsonTokens(text.OpenAsUtf8()), notes);
            _list = _realm.IsNamed ? null : UserList.Find(new JsonTokens(text.OpenAsUtf8()), notes);
            _dump = DjangoDump.Read(Objects().Select(entry => entry.Value));
            _source = FindSource();
        }
        catch (InvalidOperationException)
        {
            throw new FileRefusedException("A text of the file holds half of a \\u surrogate pair.");
        }
    }

    public bool HasKeycloakOrganizations => _realm is { IsNamed: true, HasOrganizations: true };

    public KeycloakOrganizations ReadKeycloakOrganizations() => KeycloakOrganizations.Read(new JsonTokens(_text.OpenAsUtf8()));

    public IEnumerable<SourceRow> Read()
    {
        var user = new JsonUser(_realm, _dump, _source);
        var hasPerson = false;
        foreach (var (line, value) in Objects())
        {
            if (user.ToRow(line, value) is { } row)
            {
                hasPerson |= row.Text(Field.NotAPerson) != "true";
                yield return row;
            }
        }

        if (!hasPerson && _realm.IsNamed)
        {
            throw new FileRefusedException(
                "This Keycloak realm holds no users but service accounts. The admin console leaves the others out: "
                + "use kc.sh export with --users realm_file.");
        }

        if (!hasPerson && _dump is not null)
        {
            throw new FileRefusedException("This Django dump holds no users. Run dumpdata with auth.user, or your own model of users.");
        }
    }

    private string? FindSource()
    {
        var user = new JsonUser(_realm, _dump, sourceOfFile: null);
        return Objects().Take(SampledRows)
            .Select(entry => user.ToRow(entry.Line, entry.Value)?.Layout.Source)
            .FirstOrDefault(source => source is not (null or Sources.Own));
    }

    private IEnumerable<JsonEntry> Objects()
    {
        var objects = new JsonObjects(new JsonTokens(_text.OpenAsUtf8()), _realm.IsNamed, _notes);
        return _list is null ? objects.ReadAll() : objects.Read(_list);
    }
}
