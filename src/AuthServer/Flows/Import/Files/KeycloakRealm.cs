using System.Text;
using System.Text.Json;
using AuthServer.Mechanisms.Permissions;
using static AuthServer.Flows.Import.Files.JsonUser;

namespace AuthServer.Flows.Import.Files;

/// <summary>The groups and composite roles of a realm, through which its users hold roles that they do not list.</summary>
internal sealed class KeycloakRealm(JsonTokens tokens, List<string> notes)
{
    private readonly Dictionary<string, string[]> _rolesOfGroup = [];
    private readonly Dictionary<string, string[]> _partsOfRole = [];
    private string? _name;
    private int _definitions;

    public bool IsNamed => _name is not null;

    public bool HasGroups => _rolesOfGroup.Count > 0;

    public bool HasOrganizations { get; private set; }

    /// <summary>Stops at the first object that is no realm, so that it costs little in other files.</summary>
    public static KeycloakRealm Read(JsonTokens tokens, List<string> notes)
    {
        var realm = new KeycloakRealm(tokens, notes);
        try
        {
            realm.ReadObjects();
        }
        catch (JsonException)
        {
            // Ignore it here. The pass that reads the users meets the same error, and reports where it is.
        }

        return realm;
    }

    /// <summary>With those of the groups above it. Null for a group that the file does not define.</summary>
    public string[]? RolesOfGroup(string path) => _rolesOfGroup.GetValueOrDefault(path.StartsWith('/') ? path : $"/{path}");

    /// <summary>These roles and all that they are composed of. It stops once there are more than a user may have.</summary>
    public List<string> Expand(IEnumerable<string> roles)
    {
        var found = roles.Distinct().ToList();
        for (var next = 0; next < found.Count && found.Count <= 2 * RoleLookup.MaxPerHolder; next++)
        {
            found = [.. found.Union(_partsOfRole.GetValueOrDefault(found[next], []))];
        }

        return found;
    }

    private void ReadObjects()
    {
        var isRealm = true;
        while (isRealm && tokens.Next())
        {
            isRealm = tokens.Type is JsonTokenType.StartArray or JsonTokenType.EndArray
                || (tokens.Type == JsonTokenType.StartObject && ReadRealm());
        }
    }

    private bool ReadRealm()
    {
        string? name = null;
        var hasUsers = false;
        while (tokens.Next() && tokens.Type == JsonTokenType.PropertyName)
        {
            if (tokens.NamesUser && !hasUsers)
            {
                return false;
            }

            var key = Encoding.UTF8.GetString(tokens.Text);
            hasUsers |= key == "users";
            tokens.Next();
            switch (key, tokens.Type)
            {
                case ("realm", JsonTokenType.String):
                    name = Encoding.UTF8.GetString(tokens.Text);
                    break;
                case ("groups", JsonTokenType.StartArray):
                    ReadEach(group => AddGroup(group, parentPath: "", inherited: []));
                    break;
                case ("roles", JsonTokenType.StartObject):
                    ReadRoles();
                    break;
                case ("organizations", JsonTokenType.StartArray):
                    HasOrganizations |= tokens.SkipList();
                    break;
                case ("federatedUsers", JsonTokenType.StartArray):
                    ReadEach(_ => NoteFederatedUsers());
                    break;
                default:
                    tokens.SkipValue();
                    break;
            }
        }

        if (name is not null && name != (_name ??= name))
        {
            throw new FileRefusedException($"A second realm ends on line {tokens.Line}. Import one at a time.");
        }

        return name is not null;
    }

    private void ReadRoles()
    {
        while (tokens.Next() && tokens.Type == JsonTokenType.PropertyName)
        {
            var isOfRealm = tokens.Text.SequenceEqual("realm"u8);
            if (tokens.Next() && isOfRealm && tokens.Type == JsonTokenType.StartArray)
            {
                ReadEach(role => Define(_partsOfRole, TextOf(role, "name") ?? "", TextsOf(MemberOf(role, "composites"), "realm")));
            }
            else
            {
                tokens.SkipValue();
            }
        }
    }

    private void ReadEach(Action<JsonElement> read) => tokens.ReadEach("group or role", read);

    private void AddGroup(JsonElement group, string parentPath, string[] inherited)
    {
        var path = TextOf(group, "path") ?? $"{parentPath}/{TextOf(group, "name")}";
        string[] roles = [.. inherited.Union(TextsOf(group, "realmRoles"))];
        Define(_rolesOfGroup, path, roles);
        foreach (var child in ItemsOf(MemberOf(group, "subGroups")))
        {
            AddGroup(child, path, roles);
        }
    }

    private void Define(Dictionary<string, string[]> definitions, string name, string[] roles)
    {
        // A long name counts as several, so that the limit bounds the memory.
        _definitions += roles.Append(name).Sum(text => 1 + (text.Length / Names.MaxLength));
        definitions[name] = _definitions <= ImportLimits.Definitions
            ? roles
            : throw new FileRefusedException($"The realm has more than {ImportLimits.Definitions} groups and roles.", tooLarge: true);
    }

    private void NoteFederatedUsers()
    {
        const string Note = "The list \"federatedUsers\" was not read: those users are kept in a directory outside Keycloak.";
        if (!notes.Contains(Note))
        {
            notes.Add(Note);
        }
    }
}
