using OpenIddict.EntityFrameworkCore.Models;

namespace AuthServer.Storage.Entities;

/// <summary>A row of OpenIddict's token store: the content behind an authorization code or a pushed request's URI.</summary>
internal sealed class OneTimeToken : OpenIddictEntityFrameworkCoreToken<Guid, UnusedApplication, UnusedAuthorization>
{
    /// <summary>In place of OpenIddict's link to a table of its own for clients.</summary>
    public string? ClientId { get; set; }
}

/// <summary>OpenIddict's token names this type. It has no table.</summary>
internal abstract class UnusedApplication : OpenIddictEntityFrameworkCoreApplication<Guid, UnusedAuthorization, OneTimeToken>;

/// <inheritdoc cref="UnusedApplication"/>
internal abstract class UnusedAuthorization : OpenIddictEntityFrameworkCoreAuthorization<Guid, UnusedApplication, OneTimeToken>;
