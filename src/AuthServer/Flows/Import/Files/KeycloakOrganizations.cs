using System.Text;
using System.Text.Json;
using static AuthServer.Flows.Import.Files.JsonUser;

namespace AuthServer.Flows.Import.Files;

/// <summary>
/// The organizations of a realm. Each lists its members by user name, before or after the users, or in another of the joined files. One
/// organization may be larger than the reader's buffer, so it is read a member at a time.
/// </summary>
internal sealed class KeycloakOrganizations(JsonTokens tokens)
{
    private readonly Dictionary<string, List<KeycloakOrganization>> _byMember = [];
    private int _definitions;

    public List<KeycloakOrganization> All { get; } = [];

    /// <summary>The kinds of things that organizations have in the file, and that do not carry over.</summary>
    public SortedSet<string> LeftOut { get; } = new(StringComparer.Ordinal);

    /// <summary>How many members no row has asked for.</summary>
    public int UnclaimedMembers => _byMember.Count;

    public static KeycloakOrganizations Read(JsonTokens tokens)
    {
        var organizations = new KeycloakOrganizations(tokens);
        try
        {
            organizations.ReadRealms();
        }
        catch (Exception exception) when (exception is JsonException or InvalidOperationException)
        {
            throw new FileRefusedException($"The JSON is not valid, or is cut short, at or just after line {tokens.Line}.");
        }

        // Two customers must never become one, so only an alias that is the slug itself keeps a contested slug.
        foreach (var rivals in organizations.All.GroupBy(organization => organization.DeriveSlug()))
        {
            if (rivals.Where(rival => rivals.Count() == 1 || rival.AliasOrName == rivals.Key).ToList() is [var only])
            {
                only.Slug = rivals.Key;
            }
        }

        return organizations;
    }

    /// <summary>The organizations of this user. Only the first row with the name gets them.</summary>
    public List<KeycloakOrganization> Claim(string? username) => _byMember.Remove(KeyOf(username ?? ""), out var found) ? found : [];

    /// <summary>Keycloak ignores less than this server does, so two of its users may have names that are one name here.</summary>
    private static string KeyOf(string username) => Names.Printable(username.Trim(), Names.MaxLength + 1).Normalize().ToLowerInvariant();

    private void ReadRealms()
    {
        while (tokens.Next())
        {
            if (tokens.Type != JsonTokenType.PropertyName)
            {
                continue;
            }

            var isList = tokens.Text.SequenceEqual("organizations"u8);
            if (!tokens.Next() || !isList || tokens.Type != JsonTokenType.StartArray)
            {
                tokens.SkipValue();
                continue;
            }

            while (tokens.Next() && tokens.Type != JsonTokenType.EndArray)
            {
                All.Add(All.Count < ImportLimits.Organizations ? ReadOrganization() : throw FileRefusedException.TooManyOrganizations);
            }
        }
    }

    private KeycloakOrganization ReadOrganization()
    {
        if (tokens.Type != JsonTokenType.StartObject)
        {
            throw new FileRefusedException($"Line {tokens.Line} holds a JSON value that is not an object, where an organization belongs.");
        }

        var organization = new KeycloakOrganization();
        while (tokens.Next() && tokens.Type == JsonTokenType.PropertyName)
        {
            var key = Encoding.UTF8.GetString(tokens.Text);
            tokens.Next();
            switch (key, tokens.Type)
            {
                case ("id", JsonTokenType.String):
                    organization.Id = Guid.TryParse(ReadText(), out var id) && id != Guid.Empty ? id : null;
                    break;
                case ("alias", JsonTokenType.String):
                    organization.Alias = Names.Fitted(ReadText());
                    break;
                case ("name", JsonTokenType.String):
                    organization.Name = Names.Fitted(ReadText());
                    break;
                case ("enabled", JsonTokenType.False or JsonTokenType.String):
                    organization.Enabled = tokens.Type == JsonTokenType.String && Ascii.EqualsIgnoreCase(tokens.Text, "true");
                    break;
                case ("attributes", JsonTokenType.StartObject):
                    tokens.ReadObject("list of attributes", attributes => AddAttributes(organization, attributes));
                    break;
                case ("members", JsonTokenType.StartArray):
                    tokens.ReadEach("member", member => AddMember(organization, member));
                    break;
                case ("domains" or "groups" or "identityProviders", JsonTokenType.StartArray):
                    NoteLeftOut(key == "identityProviders" ? "identity providers" : key, tokens.SkipList());
                    break;
                case ("description" or "redirectUrl", JsonTokenType.String):
                    NoteLeftOut(key == "description" ? "descriptions" : "redirect URLs", !tokens.Text.IsEmpty);
                    break;
                default:
                    tokens.SkipValue();
                    break;
            }
        }

        return organization;
    }

    private string? ReadText() => JsonSerializer.Deserialize<string>([(byte)'"', .. tokens.Text, (byte)'"']);

    private void AddAttributes(KeycloakOrganization organization, JsonElement attributes)
    {
        Dictionary<string, JsonElement?> given = [];
        foreach (var attribute in attributes.EnumerateObject().Take(UserAttributes.MaxCount))
        {
            // Keycloak makes a list of every value.
            var value = ItemsOf(attribute.Value).ToList() is [var only] ? only : attribute.Value;
            given[UserAttributes.NameFrom(attribute.Name)] = value.Clone();
        }

        organization.Attributes = UserAttributes.Merge(stored: null, given);
        NoteLeftOut("attributes that are too long or too many", organization.Attributes.Count < attributes.GetPropertyCount());
        Define(attributes.GetRawText());
    }

    private void AddMember(KeycloakOrganization organization, JsonElement member)
    {
        var username = KeyOf(TextOf(member, "username") ?? "");
        NoteLeftOut("members without a user name", username.Length == 0);
        NoteLeftOut("members' roles", TextsOf(member, "organizationRoles").Length > 0);
        if (username.Length > 0)
        {
            Define(username);
            _byMember.TryAdd(username, []);
            _byMember[username].Add(organization);
        }
    }

    private void Define(string text)
    {
        // A long text counts as several, so that the limit bounds the memory.
        if ((_definitions += 1 + (text.Length / Names.MaxLength)) > ImportLimits.Definitions)
        {
            throw new FileRefusedException(
                $"The realm's organizations have more than {ImportLimits.Definitions} members and attributes.", tooLarge: true);
        }
    }

    private void NoteLeftOut(string what, bool applies)
    {
        if (applies)
        {
            LeftOut.Add(what);
        }
    }
}
