using System.Reflection;
using System.Text.Json;

namespace AuthServer.Access.Clients;

/// <summary>A property of <see cref="ClientView"/> that operators can write.</summary>
internal sealed class ClientField(PropertyInfo property)
{
    private static readonly ClientView Blank = new(new Client { Id = "" });

    /// <summary>In the order of the request body in the OpenAPI document, on which generated API clients depend.</summary>
    public static readonly ClientField[] All = typeof(ClientView).GetProperties()
        .Where(property => property.GetSetMethod() is not null)
        .Select(property => new ClientField(property))
        .Move(nameof(ClientView.AllowEndpointAudience), after: nameof(ClientView.Workload))
        .Move(nameof(ClientView.Enabled), after: nameof(ClientView.RequireDpop));

    public PropertyInfo Property => property;

    public string Name => property.Name;

    /// <summary>The name in the management API, in the console's form and in errors.</summary>
    public string JsonName => JsonNamingPolicy.CamelCase.ConvertName(Name);

    /// <summary>The value that a new client has. Its type tells a flag, a tier and a list apart; a text's default is null.</summary>
    public object? Default { get; } = property.GetValue(Blank);

    public bool RevokesTokens => property.IsDefined(typeof(RevokesTokensAttribute));

    public object? GetValue(ClientView client) => property.GetValue(client);

    /// <summary>Null empties a list.</summary>
    public void SetValue(ClientView client, object? value) =>
        property.SetValue(client, (value, Default) is (null, string[]) ? Array.Empty<string>() : value);
}

internal static class ClientFieldOrder
{
    public static ClientField[] Move(this IEnumerable<ClientField> fields, string name, string after)
    {
        var list = fields.ToList();
        var moved = list.Single(field => field.Name == name);
        list.Remove(moved);
        list.Insert(list.FindIndex(field => field.Name == after) + 1, moved);
        return [.. list];
    }
}

/// <summary>Changing this field revokes the client's access tokens, because they were issued on the strength of its old value.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class RevokesTokensAttribute : Attribute;

/// <summary>The option of <c>authserver clients create</c> that sets this field.</summary>
[AttributeUsage(AttributeTargets.Property, AllowMultiple = true)]
internal sealed class CommandOptionAttribute(string name, string help) : Attribute
{
    public string Name => name;

    public string Help => help;
}

/// <summary>What the OpenAPI document says about this field in a request body.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class RequestDescriptionAttribute(string text) : Attribute
{
    public string Text => text;
}
