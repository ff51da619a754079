using AuthServer.Mechanisms.Permissions;

namespace AuthServer.Access.Sessions;

/// <summary>A user at a browser, with the browser session that their cookie names.</summary>
internal sealed record SignedInUser(User User, Session Session, Actor Actor);
