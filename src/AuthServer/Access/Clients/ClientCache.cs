using System.Collections.Frozen;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.IdentityModel.Tokens;

namespace AuthServer.Access.Clients;

/// <summary>An enabled client, as it stood at a position of the change log.</summary>
/// <param name="Apis">Those that it may reach. An audience that nobody has declared is an API with all the defaults.</param>
internal sealed record CachedClient(Client Row, Rights Rights, ApiResource[] Apis, long Position)
{
    public static Problem NotAdmitted { get; } =
        new(400, "role_required", "This application is only for people with certain roles, and this account has none of them.");

    public string Id => Row.Id;

    public string Subject { get; } = SubjectOf(Row.Id);

    public OriginPattern[] Origins { get; } = [.. Row.AllowedOrigins.Select(OriginPattern.Parse).OfType<OriginPattern>()];

    /// <summary>Those of <see cref="Client.Jwks"/>.</summary>
    public JsonWebKey[] Keys => field ??= PublicKeys.Read(Row.Jwks!);

    public static string SubjectOf(string id) => $"client:{id}";

    /// <summary>Why the user may not use this client, if so.</summary>
    public Problem? CheckRoles(User user) => Row.AllowedRoles is [] ? null : CheckRoles(user.Roles.Select(role => role.Name!));

    public Problem? CheckRoles(IEnumerable<string> held) =>
        Row.AllowedRoles is [] || Row.AllowedRoles.Select(Names.Normalize).Intersect(held.Select(Names.Normalize)).Any()
            ? null
            : NotAdmitted;
}

/// <summary>The enabled clients and the APIs, in memory: a machine token needs no database query.</summary>
internal sealed class ClientCache(ClientDocumentSettings documents) : IChangeListener
{
    public FrozenDictionary<string, CachedClient> All { get; private set; } = FrozenDictionary<string, CachedClient>.Empty;

    /// <summary>The scopes of all APIs.</summary>
    public FrozenSet<string> ApiScopes { get; private set; } = [];

    /// <summary>By the <c>client_id</c> of a request or a token.</summary>
    public static CachedClient? FindIn(FrozenDictionary<string, CachedClient> clients, string? protocolId) =>
        protocolId is not null && clients.GetValueOrDefault(ClientDocumentSettings.RowIdOf(protocolId)) is { } client
        && client.Row.ProtocolId == protocolId
            ? client
            : null;

    public CachedClient? Find(string? id) => id is null ? null : All.GetValueOrDefault(id);

    public bool Follows(ChangeKind kind) => kind is ChangeKind.Client or ChangeKind.ClientDetails or ChangeKind.Role or ChangeKind.Apis;

    public async Task ReloadAsync(AuthDbContext db, long position)
    {
        var clients = await db.Clients.Where(client => client.Enabled).ToListAsync();
        var roles = await db.Roles.NamedAsync(clients.SelectMany(client => client.Roles));
        var apis = await db.Set<ApiResource>().ToListAsync();
        clients.RemoveAll(client => client.DocumentUrl is { } url && !(documents.Allows(url) && documents.AllowsKeysOf(client)));
        clients.FindAll(client => client.DocumentUrl is not null).ForEach(client => documents.GiveReach(client, apis));

        ApiScopes = apis.SelectMany(api => api.Scopes).Select(scope => scope.Name).ToFrozenSet();
        All = clients.ToFrozenDictionary(client => client.Id, client =>
        {
            var names = client.Roles.Select(Names.Normalize).ToHashSet();
            var rights = Rights.Of(client.Tier, roles.FindAll(role => names.Contains(role.NormalizedName!)));
            var reached = client.Audiences.Distinct().Select(id => apis.Find(api => api.Id == id) ?? new() { Id = id });
            return new CachedClient(client, rights, client.SignInOnly ? [] : [.. reached], position);
        });
    }
}
