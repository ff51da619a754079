using System.Diagnostics.CodeAnalysis;

namespace AuthServer.Storage.Entities;

/// <summary>Links an account to its identity at a connector. No name or e-mail address plays a part in that.</summary>
internal sealed class IdentityLink
{
    /// <summary>The connector id of the LDAP directory. No provider can have it, since an id has no brackets.</summary>
    public const string Directory = "(ldap)";

    /// <summary>A provider's id, or <see cref="Directory"/>.</summary>
    public required string Source { get; set; }

    /// <summary>The lasting id that the source has for the user.</summary>
    public required string Subject { get; set; }

    public Guid UserId { get; set; }

    public DateTimeOffset CreatedAt { get; set; }

    /// <summary>What the user is called there, so that they can tell which account this is.</summary>
    public string? Label { get; set; }

    /// <summary>The ids of the roles that the user holds only by the provider's groups.</summary>
    public string[] GivenRoles { get; set; } = [];

    /// <summary>Set while the provider's groups give a higher tier than the user's own.</summary>
    public int? GivenTier { get; set; }

    /// <summary>The tier to go back to from that. Null before the first sign-in through the provider, and after its cut-off.</summary>
    public int? OwnTier { get; set; }

    /// <summary>SQL Server ignores spaces at the end, so a subject that has some would match another.</summary>
    public static bool IsSubject([NotNullWhen(true)] string? text) => text is { Length: > 0 } && Names.Fits(text) && text == text.TrimEnd();
}
