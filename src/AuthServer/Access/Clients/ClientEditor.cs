using AuthServer.Access.Sessions;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Access.Clients;

/// <summary>Saves a change to a client with all its effects: revoked tokens, ended sessions and the audit entry.</summary>
internal static class ClientEditor
{
    public static void Add(LockedTransaction tx, Actor actor, Client client)
    {
        client.CreatedAt = tx.Now;
        tx.Db.Clients.Add(client);
        OutliveTokensOf(tx, client);
        tx.Append(ChangeKind.ClientDetails, client.ProtocolId);
        tx.Audit(actor, new("client.created") { ClientId = client.Id, Detail = tx.Db.DescribeFields(client, client.DocumentUrl) });
    }

    /// <summary>Applies the effects of whatever was changed on a tracked client.</summary>
    public static async Task SaveAsync(LockedTransaction tx, Actor actor, Client client)
    {
        var changed = tx.Db.ChangedProperties(client);
        if (changed.Count == 0)
        {
            return;
        }

        // When a public client gets a secret, its tokens are revoked, since anyone could have obtained them. A client with keys keeps them.
        var gainsSecretBesideKeys = client.UsesAssertions && tx.Db.Entry(client).Property(row => row.SecretHash).OriginalValue is null;
        var secretWithdrawn = changed.Contains(nameof(Client.SecretHash)) && client.PreviousSecretHash is null && !gainsSecretBesideKeys;
        var revokes = secretWithdrawn || ClientField.All.Any(field => field.RevokesTokens && changed.Contains(field.Name));
        var joinsOrganizations = changed.Contains(nameof(Client.Organizations))
            && tx.Db.Entry(client).Property(row => row.Organizations).OriginalValue == OrganizationUsage.None;

        // Ending sessions saves the client, and its former values are then gone.
        var detail = tx.Db.DescribeChanges(client, changed);
        client.ConcurrencyStamp = RowVersion.New();
        OutliveTokensOf(tx, client);
        tx.Append(revokes ? ChangeKind.Client : ChangeKind.ClientDetails, client.ProtocolId);
        if (!client.Enabled)
        {
            await EndSessionsAsync(tx, client);
        }

        if (joinsOrganizations && !client.FirstParty)
        {
            await WithdrawConsentsAsync(tx, client);
        }

        tx.Audit(actor, new("client.updated") { ClientId = client.Id, Detail = detail });
    }

    public static async Task RemoveAsync(LockedTransaction tx, Actor actor, Client client)
    {
        tx.Db.Clients.Remove(client);
        tx.Append(ChangeKind.Client, client.ProtocolId);
        await EndSessionsAsync(tx, client);
        tx.Audit(actor, new("client.deleted") { ClientId = client.Id, Detail = tx.Db.DescribeFields(client, client.DocumentUrl) });
    }

    /// <summary>Updates the clients when a role is renamed, or deleted if <paramref name="newName"/> is null.</summary>
    public static async Task ReplaceRoleAsync(LockedTransaction tx, Actor actor, string oldName, string? newName)
    {
        // A list is stored as a text, so this also finds longer names. Those clients are saved unchanged.
        var affected = tx.Db.Clients.AsTracking().Where(client => !client.FromSettings
            && (((string)(object)client.Roles).Contains(oldName) || ((string)(object)client.AllowedRoles).Contains(oldName)));
        foreach (var client in await affected.ToListAsync())
        {
            client.Roles = [.. client.Roles.Select(role => role == oldName ? newName : role).OfType<string>()];
            client.AllowedRoles = [.. client.AllowedRoles.Select(role => role == oldName ? newName ?? role : role)];
            await SaveAsync(tx, actor, client);
        }
    }

    /// <summary>Revocations and retired keys are kept for as long as the longest token lives.</summary>
    private static void OutliveTokensOf(LockedTransaction tx, Client client) =>
        tx.State.AccessLifetimeSeconds = Math.Max(tx.State.AccessLifetimeSeconds, client.AccessLifetimeSeconds ?? 0);

    /// <summary>Its users have not allowed it to act in their organizations, so they must be asked again.</summary>
    private static async Task WithdrawConsentsAsync(LockedTransaction tx, Client client)
    {
        tx.AllowLongStatements();
        var consents = tx.Db.Consents.Where(consent => consent.ClientId == client.Id);
        await tx.EndSessionsAsync(
            session => session.ClientId == client.Id && consents.Any(consent => consent.UserId == session.UserId),
            EndReason.ConsentWithdrawn);
        await consents.ExecuteDeleteAsync();
    }

    private static Task<int> EndSessionsAsync(LockedTransaction tx, Client client)
    {
        tx.AllowLongStatements();
        return tx.EndSessionsAsync(session => session.ClientId == client.Id, EndReason.ClientRemoved);
    }
}
