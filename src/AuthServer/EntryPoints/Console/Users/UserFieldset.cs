namespace AuthServer.EntryPoints.Console.Users;

/// <summary>What the partial <c>_Fields</c> draws: a form, and which parts of it cannot be changed here.</summary>
/// <param name="IsOwn">
/// Whether this is the signed-in user. They change their own contacts on the account page, which asks them to authenticate again.
/// </param>
/// <param name="HasExternalProfile">The LDAP directory decides such a user's names, address, tier and roles.</param>
internal sealed record UserFieldset(UserForm Form, bool MayChange = true, bool IsOwn = false, bool HasExternalProfile = false);
