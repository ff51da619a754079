using System.Text;
using System.Text.Json;
using AuthServer.Flows.Import.Rows;
using AuthServer.Storage;

namespace AuthServer.Flows.Import.Files;

/// <summary>The list of users that an API has wrapped in an object, under whatever name and however deep.</summary>
/// <param name="Path">The names that lead to it, with dots between.</param>
/// <param name="Start">Its place, as <see cref="JsonTokens.Count"/> gives it.</param>
internal sealed record UserList(string Path, long Start)
{
    /// <summary>A list is one of users if one of its first entries names a user.</summary>
    private const int SampledEntries = 100;

    private const int MaxNamedLists = 10;

    /// <summary>Null unless the file is one object that is no user itself, and holds such a list under an unusual name.</summary>
    public static UserList? Find(JsonTokens tokens, List<string> notes)
    {
        List<UserList> lists;
        try
        {
            if (!tokens.Next() || tokens.Type != JsonTokenType.StartObject || ListsIn(tokens, "") is not [_, ..] found || tokens.Next())
            {
                return null;
            }

            lists = found;
        }
        catch (JsonException)
        {
            // Ignore it here. The pass that reads the users meets the same error, and reports where it is.
            return null;
        }

        var named = lists.Count == 1 ? lists : lists.FindAll(list => list.Path.EndsWith(".users", StringComparison.OrdinalIgnoreCase));
        if (named is not [var only])
        {
            throw new FileRefusedException(
                $"This JSON has several lists that could hold the users: {string.Join(", ", lists.Select(list => list.Path))}. "
                + "Rename the right one to users, or take the others out.");
        }

        notes.Add($"The users were read from the list \"{only.Path}\".");
        return only;
    }

    /// <summary>
    /// Reads to the end of an object. At the top level, returns null as soon as the object turns out to be a user or to have a list with a
    /// usual name.
    /// </summary>
    private static List<UserList>? ListsIn(JsonTokens tokens, string parentPath)
    {
        var isTop = tokens.Depth == 0;
        var isUser = false;
        List<UserList> lists = [];
        while (!(isTop && isUser) && tokens.Next() && tokens.Type == JsonTokenType.PropertyName)
        {
            var name = Encoding.UTF8.GetString(tokens.Text);
            var path = Names.Printable(parentPath + name, Schema.IdLength);
            tokens.Next();
            var list = new UserList(path, tokens.Count);
            switch (tokens.Type)
            {
                case JsonTokenType.StartObject:
                    lists.AddRange(ListsIn(tokens, $"{path}.") ?? []);
                    break;
                case JsonTokenType.StartArray when isTop && JsonObjects.IsUsualName(name):
                    if (StartsWithUsers(tokens))
                    {
                        return null;
                    }

                    break;
                case JsonTokenType.StartArray:
                    var depth = tokens.Depth;
                    if (StartsWithUsers(tokens))
                    {
                        lists.Add(list);
                        SkipTo(tokens, depth);
                    }

                    break;
                default:
                    isUser |= IsOnlyOfUser(name);
                    break;
            }

            lists = lists.Count > MaxNamedLists ? lists[..MaxNamedLists] : lists;
        }

        return isUser ? null : lists;
    }

    /// <summary>Stops at the first user, or else at the end of the list.</summary>
    private static bool StartsWithUsers(JsonTokens tokens)
    {
        var depth = tokens.Depth;
        var entries = 0;
        while (tokens.Next() && tokens.Depth > depth)
        {
            entries += tokens.Depth == depth + 1 && tokens.Type == JsonTokenType.StartObject ? 1 : 0;
            if (entries <= SampledEntries && tokens.Depth == depth + 2 && tokens.Type == JsonTokenType.PropertyName)
            {
                var name = Encoding.UTF8.GetString(tokens.Text);
                if (tokens.Next() && tokens.Type is not (JsonTokenType.StartObject or JsonTokenType.StartArray)
                    && FieldOf(name) is Field.Username or Field.Email)
                {
                    return true;
                }
            }
        }

        return false;
    }

    private static void SkipTo(JsonTokens tokens, int depth)
    {
        for (var isInside = true; isInside;)
        {
            isInside = tokens.Next() && tokens.Depth > depth;
        }
    }

    /// <summary>
    /// A user has lists too, such as that of their linked accounts. A wrapper may say which account it was exported from.
    /// </summary>
    private static bool IsOnlyOfUser(string name) => Spellings.KeyOf(name) is var key && key is not ("user" or "account" or "accountname")
        && (key == "localid" || FieldOf(name) is Field.Username or Field.Email or Field.Phone);

    private static Field? FieldOf(string name) => Spellings.Find(Spellings.KeyOf(name))?.Field;
}
