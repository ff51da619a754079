namespace AuthServer.EntryPoints.Console.Users;

/// <summary>What the partial <c>_Fields</c> draws: a form, and which parts of it cannot be changed here.</summary>
/// <param name="IsOwn">One's own contacts change on the account page, which asks for a proof.</param>
/// <param name="HasExternalProfile">The LDAP directory decides such a user's names, address, tier and roles.</param>
internal sealed record UserFieldset(UserForm Form, bool MayChange = true, bool IsOwn = false, bool HasExternalProfile = false);
