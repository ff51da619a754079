namespace AuthServer.Organizations.Domains;

/// <summary>Which domains an organization can claim.</summary>
internal static class DomainRules
{
    /// <summary>The name of its TXT record must fit into the 253 characters of DNS too.</summary>
    private static readonly int MaxLength = 253 - DomainRecord.NamePrefix.Length;

    /// <summary>The stored form of what a person typed, who may have copied the @ of an address or the final dot of a zone.</summary>
    public static string? Normalize(string? typed)
    {
        var text = typed?.Trim() ?? "";
        text = text.StartsWith('@') ? text[1..] : text;
        return DomainNames.Normalize(text.EndsWith('.') ? text[..^1] : text);
    }

    public static Result<string> Check(string? typed) => Normalize(typed) switch
    {
        null when typed?.Contains('/') == true =>
            Problem.Invalid("name", "This is a web address. Write only the domain of your e-mail addresses, such as example.com."),
        null when typed?.Contains('@') == true =>
            Problem.Invalid("name", "This is an e-mail address. Write only the part after the @, such as example.com."),
        null when typed?.Contains('*') == true =>
            Problem.Invalid("name", "A wildcard is not possible. Add each subdomain by itself."),
        { } name when PublicMailDomains.Contain(name) =>
            Problem.Invalid("name", "Anyone can get an address at this domain, so no organization can own it."),
        { } name when name.Length <= MaxLength && !name.Split('.')[^1].All(char.IsAsciiDigit) => name,
        _ => Problem.Invalid("name", "Write a domain, such as example.com."),
    };
}
