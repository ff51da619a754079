using System.Text.Json;
using AuthServer.Flows.Import.Rows;
using AuthServer.Mechanisms.Passwords.Imported;

namespace AuthServer.Flows.Import.Files;

/// <summary>
/// Flattens one JSON object into a row. Most systems nest some fields, and a class for each system moves those to the top.
/// </summary>
/// <param name="sourceOfFile">For an object that does not show its system.</param>
internal sealed class JsonUser(KeycloakRealm realm, DjangoDump? dump, string? sourceOfFile)
{
    private static readonly Layout NoColumns = new([]);
    private static readonly Field[] TextFields = [Field.Username, Field.DisplayName, Field.Password];
    private static readonly string[] NestedMembers = ["credentials", "requiredActions", "identifiers", "custom_password_hash"];

    private readonly OrderedDictionary<string, string?> _cells = new(StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<string> _notTexts = new(StringComparer.OrdinalIgnoreCase);
    private (string? Column, string Reason)? _flaw;
    private (string Column, ImportedHash Hash)? _refusedHash;
    private Layout _layout = NoColumns;
    private string? _sourceOfLayout;

    /// <summary>Set where the shape of the object shows its system.</summary>
    public string? Source { get; set; }

    public List<string> UnknownGroups { get; } = [];

    /// <summary>A member's text, or null if there is no such member, or no object.</summary>
    public static string? TextOf(JsonElement parent, string name) => TextOf(MemberOf(parent, name));

    public static JsonElement MemberOf(JsonElement parent, string name) =>
        parent.ValueKind == JsonValueKind.Object && parent.TryGetProperty(name, out var member) ? member : default;

    public static IEnumerable<JsonElement> ItemsOf(JsonElement list) => list.ValueKind == JsonValueKind.Array ? list.EnumerateArray() : [];

    public static string[] TextsOf(JsonElement parent, string name) => [.. ItemsOf(MemberOf(parent, name)).Select(TextOf).OfType<string>()];

    public static string? TextOf(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Undefined or JsonValueKind.Null => null,
        JsonValueKind.String => value.GetString(),
        JsonValueKind.Array when value.GetArrayLength() == 0 => null,
        // MongoDB's wrappers, such as {"$oid": ...} and {"$date": ...}.
        JsonValueKind.Object when value.GetPropertyCount() == 1 && value.EnumerateObject().Single() is { Name: ['$', ..] } only =>
            TextOf(only.Value),
        _ => value.GetRawText(),
    };

    /// <summary>Null for an object that its file holds beside the users.</summary>
    public SourceRow? ToRow(long line, JsonElement user)
    {
        if (user.ValueKind == JsonValueKind.Undefined)
        {
            return Unreadable(line, "The line is not valid JSON.");
        }

        Clear();
        try
        {
            if (IsOtherRecord(user))
            {
                return null;
            }

            Collect(user);
        }
        catch (InvalidOperationException)
        {
            return Unreadable(line, "A text holds half of a \\u surrogate pair.");
        }

        if (Source != _sourceOfLayout || !_cells.Keys.SequenceEqual(_layout.Headings))
        {
            _layout = _cells.Count <= ImportLimits.Columns ? new Layout([.. _cells.Keys], Source, sourceOfFile) : throw Table.TooWide;
            _sourceOfLayout = Source;
        }

        if (_layout.Repeated is { } heading)
        {
            Refuse(heading, "The object has this key twice.");
        }

        CheckTexts();
        return _flaw is var (column, reason)
            ? Unreadable(line, reason, column)
            : new SourceRow(line, _layout, [.. _cells.Values]) { RefusedHash = _refusedHash, UnknownGroups = [.. UnknownGroups] };
    }

    /// <summary>Makes a cell of each member.</summary>
    public void Spread(JsonElement parent)
    {
        if (parent.GetPropertyCount() > ImportLimits.Columns)
        {
            throw Table.TooWide;
        }

        foreach (var member in parent.EnumerateObject())
        {
            if (!_cells.TryAdd(member.Name, TextOf(member.Value)))
            {
                Refuse(null, "The object has one key twice.");
            }

            if (member.Value.ValueKind is JsonValueKind.True or JsonValueKind.False or JsonValueKind.Object or JsonValueKind.Array)
            {
                _notTexts.Add(member.Name);
            }
        }
    }

    /// <summary>Fills a cell that is missing or empty.</summary>
    public void Offer(string name, string? text) => _cells[name] = _cells.GetValueOrDefault(name) ?? text;

    public void Set(string name, string? text) => _cells[name] = text;

    public void SetHash(string column, ImportedHash hash)
    {
        Set("passwordHash", hash.Stored);
        _refusedHash = hash.IsAccepted ? _refusedHash : (column, hash);
    }

    public void Remove(string name)
    {
        _cells.Remove(name);
        _notTexts.Remove(name);
    }

    public void Refuse(string? column, string reason) => _flaw ??= (column, reason);

    private static SourceRow Unreadable(long line, string reason, string? column = null) =>
        new(line, NoColumns, []) { Flaw = new(line, column, reason) };

    /// <summary>Whether a user's attributes or metadata say that they have a second factor, as some applications store it.</summary>
    private static bool HidesFactor(JsonElement value) => value.ValueKind == JsonValueKind.Object
        && value.EnumerateObject().Any(member => SecondFactors.IsNamedIn(member.Name) ? IsSet(member.Value) : HidesFactor(member.Value));

    private static bool IsSet(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Object => value.EnumerateObject().Any(member => IsSet(member.Value)),
        JsonValueKind.Array => value.EnumerateArray().Any(IsSet),
        _ => TextOf(value) is { Length: > 0 } text && CellText.IsPresent(text),
    };

    private bool IsOtherRecord(JsonElement value)
    {
        if (dump is not null && DjangoDump.IsRecord(value))
        {
            return !DjangoDump.IsUser(value);
        }

        // phpMyAdmin describes the export before its table.
        return TextOf(value, "type") is "header" or "database"
            && value.EnumerateObject().All(member => member.Name is "type" or "version" or "comment" or "name");
    }

    private void Clear()
    {
        _cells.Clear();
        _notTexts.Clear();
        UnknownGroups.Clear();
        _flaw = null;
        _refusedHash = null;
        Source = null;
    }

    /// <summary>A name or a password would otherwise become the word "false", or the JSON of an object.</summary>
    private void CheckTexts()
    {
        foreach (var column in TextFields.SelectMany(_layout.ColumnsOf))
        {
            if (_notTexts.Contains(_cells.GetAt(column).Key))
            {
                Refuse(_layout.HeadingAt(column), "This must be a text.");
            }
        }
    }

    private void Collect(JsonElement user)
    {
        if (dump is not null && DjangoDump.IsRecord(user))
        {
            dump.Unfold(user, this);
            return;
        }

        Spread(user);
        Array.ForEach(Array.FindAll(NestedMembers, name => user.TryGetProperty(name, out _)), Remove);
        CloudUser.Unfold(user, this);
        if (Source is null)
        {
            KeycloakUser.Unfold(user, this, realm);
            Auth0User.Unfold(user, this);
        }

        if (user.EnumerateObject().Any(member => HidesFactor(member.Value)))
        {
            Set("mfa", "true");
        }
    }
}
