using System.Text.Json;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;

namespace AuthServer.Mechanisms.Claims;

/// <summary>
/// Prevents privilege escalation. An API may authorize by a claim just as by a role, so an attribute that is mapped to a claim counts as a
/// right.
/// </summary>
/// <param name="mapped">The names of the attributes that count.</param>
internal sealed class AttributeRights(HashSet<string> mapped, Actor actor)
{
    private readonly Dictionary<string, JsonElement> _held = UserAttributes.Parse(actor.Attributes);

    public static async Task<AttributeRights> ReadAsync(AuthDbContext db, Actor actor)
    {
        var claims = actor.Rights.Holds(Permission.AttributesWrite) ? [] : await ClaimSources.InUseAsync(db);
        return new([.. claims.Select(claim => ClaimSources.AttributeIn(claim.Source)).OfType<string>()], actor);
    }

    public static async Task<Problem?> CheckAsync(AuthDbContext db, Actor actor, User user) =>
        user.Attributes is null ? null : (await ReadAsync(db, actor)).Check(user);

    /// <summary>Refuses a user who has a mapped value that the actor does not.</summary>
    public Problem? Check(User user)
    {
        foreach (var (name, value) in mapped.Count == 0 ? [] : UserAttributes.Parse(user.Attributes))
        {
            var own = _held.TryGetValue(name, out var held) ? UserAttributes.TextsOf(held) : [];
            if (mapped.Contains(name) && UserAttributes.TextsOf(value).Except(own).Any())
            {
                return Permission.Denied(
                    $"Tokens carry the attribute {name}, and you do not have this value of it. This needs {Permission.AttributesWrite}.");
            }
        }

        return null;
    }
}
