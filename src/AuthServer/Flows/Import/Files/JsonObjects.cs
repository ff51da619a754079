using System.Text;
using System.Text.Json;

namespace AuthServer.Flows.Import.Files;

/// <param name="Value">Valid until the next one is read. Undefined for a line that is not JSON.</param>
internal readonly record struct JsonEntry(long Line, JsonElement Value);

/// <summary>Finds the objects in JSON: an array of them, one on each line, or lists inside an object such as a Keycloak realm.</summary>
/// <param name="isRealm">The file holds one realm, perhaps as several files that were joined.</param>
internal sealed class JsonObjects(JsonTokens tokens, bool isRealm, List<string> notes)
{
    private static readonly string[] ListNames = ["users", "rows", "records", "data", "items", "value", "sys_user", "AspNetUsers"];

    private string? _listName;
    private bool _hasList;

    public static bool IsUsualName(string listName) => ListNames.Contains(listName, StringComparer.OrdinalIgnoreCase);

    public IEnumerable<JsonEntry> Read(UserList list)
    {
        while (tokens.Count < list.Start)
        {
            tokens.Next();
        }

        return ReadArray(mayHoldList: false);
    }

    public IEnumerable<JsonEntry> ReadAll()
    {
        while (Guarded(tokens.Next))
        {
            foreach (var entry in tokens.Type == JsonTokenType.StartArray ? ReadArray(mayHoldList: true) : ReadValue(mayHoldList: true))
            {
                yield return entry;
            }
        }
    }

    private IEnumerable<JsonEntry> ReadArray(bool mayHoldList)
    {
        while (Guarded(tokens.Next) && tokens.Type != JsonTokenType.EndArray)
        {
            foreach (var entry in ReadValue(mayHoldList))
            {
                yield return entry;
            }
        }
    }

    private IEnumerable<JsonEntry> ReadValue(bool mayHoldList)
    {
        var line = tokens.Line;
        if (tokens.Type != JsonTokenType.StartObject)
        {
            throw new FileRefusedException($"Line {line} holds a JSON value that is not an object, where a user was expected.");
        }

        tokens.Mark();
        return Guarded(() => Scan(mayHoldList)) switch
        {
            Found.BrokenLine => [new(line, default)],
            Found.List => ReadLists(line),
            Found.Realm => [],
            _ => ReadMarked(line),
        };
    }

    private IEnumerable<JsonEntry> ReadMarked(long line)
    {
        using var document = tokens.TakeMarked()
            ?? throw new FileRefusedException(
                $"The object on line {line} is larger than 1 MB and has no list of users.",
                tooLarge: true);
        yield return new(line, document.RootElement);
    }

    /// <summary>One object may have the same key twice, as the realm that JHipster generates has.</summary>
    private IEnumerable<JsonEntry> ReadLists(long line)
    {
        // Two realms are two populations, whose names and roles have nothing to do with each other.
        if (_hasList && !isRealm)
        {
            throw new FileRefusedException($"A second realm or list of users starts on line {line}. Import one at a time.");
        }

        _hasList = true;
        string? filledList = null;
        do
        {
            var name = _listName;
            if (filledList is not null && name != filledList && name != ListNames[0])
            {
                Guarded(PassList);
                notes.Add($"The list \"{name}\" was not read, as the users are in \"{filledList}\".");
                continue;
            }

            foreach (var entry in ReadArray(mayHoldList: false))
            {
                filledList = name;
                yield return entry;
            }
        }
        while (Guarded(() => PassMembers(mayHoldList: true, mayBeUser: false)) == Found.List);
    }

    private bool PassList()
    {
        tokens.SkipValue();
        return true;
    }

    private Found Scan(bool mayHoldList)
    {
        var isTopLevel = tokens.Depth == 0;
        try
        {
            return PassMembers(mayHoldList, mayBeUser: true);
        }
        catch (JsonException) when (isTopLevel)
        {
            if (!tokens.TryResumeAtNextLine())
            {
                throw;
            }

            return Found.BrokenLine;
        }
    }

    /// <summary>Reads to the end of an object, or to the start of the next list of users in it.</summary>
    private Found PassMembers(bool mayHoldList, bool mayBeUser)
    {
        var namesRealm = false;
        while (tokens.Next() && tokens.Type == JsonTokenType.PropertyName)
        {
            // An object that has a user's name or address is a user, whatever lists it holds.
            mayHoldList &= !(mayBeUser && tokens.NamesUser);
            namesRealm |= tokens.Text.SequenceEqual("realm"u8);
            _listName = mayHoldList ? Array.Find(ListNames, name => Ascii.EqualsIgnoreCase(tokens.Text, name)) : null;
            if (tokens.Next() && _listName is not null && tokens.Type == JsonTokenType.StartArray)
            {
                return Found.List;
            }

            tokens.SkipValue();
        }

        return isRealm && namesRealm && mayHoldList ? Found.Realm : Found.User;
    }

    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (JsonException)
        {
            throw tokens.Depth >= ImportLimits.Depth - 1
                ? new FileRefusedException($"The JSON on line {tokens.Line} is nested more than {ImportLimits.Depth} deep.", tooLarge: true)
                : new FileRefusedException($"The JSON is not valid, or is cut short, at or just after line {tokens.Line}.");
        }
    }

    private enum Found
    {
        User,
        List,

        /// <summary>The part of a realm that holds no users.</summary>
        Realm,
        BrokenLine,
    }
}
