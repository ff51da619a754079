using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;
using Quartz;

namespace AuthServer.Mechanisms.Keys;

/// <summary>
/// Moves signing keys through their stages. A key is announced, then signs, then stays published while its tokens live, and is deleted.
/// </summary>
internal sealed class KeyRotation(Database database, KeyMaterial material, KeySettings settings, TimeProvider clock) : IJob
{
    /// <summary>
    /// False while a node that started later is running. Two nodes with different settings would keep replacing each other's keys.
    /// </summary>
    public bool IsInCharge { get; set; } = true;

    public async ValueTask Execute(IJobExecutionContext context, CancellationToken cancellationToken)
    {
        if (IsInCharge)
        {
            await AdvanceAsync();
        }
    }

    public async Task<Result<List<KeyView>>> ListAsync(Actor actor) =>
        actor.Lacks(Permission.KeysRead) is { } problem ? problem : (await ReadAsync()).Views().ToList();

    /// <summary>Carries out the steps that are due. It checks again under the lock, so any number of nodes may call it at once.</summary>
    public async Task AdvanceAsync()
    {
        var seen = await ReadAsync();
        if (!seen.SuccessorIsDue && seen.Retired.Count == 0)
        {
            return;
        }

        var successor = seen.SuccessorIsDue ? material.NewSigningKey(settings.Algorithm) : null;
        await database.WriteLockedAsync(async tx =>
        {
            var schedule = await KeySchedule.ReadAsync(tx.Db, settings, tx.Now);
            await RemoveAsync(tx, Actor.Server, schedule.Retired, ChangeKind.Keys, "key.retired");
            if (successor is not null && schedule.SuccessorIsDue)
            {
                await AddAsync(tx, Actor.Server, successor, atOnce: schedule.Keys.Count == 0);
            }
        });
    }

    /// <summary>
    /// Announces the next key now, unless one is announced already. In an emergency every key is withdrawn instead,
    /// with all that it signed, and the new one signs at once.
    /// </summary>
    public async Task<Result<List<KeyView>>> RotateAsync(Actor actor, bool emergency)
    {
        if (actor.Lacks(Permission.KeysWrite) is { } problem)
        {
            return problem;
        }

        var successor = material.NewSigningKey(settings.Algorithm);
        await database.WriteLockedAsync(async tx =>
        {
            var schedule = await KeySchedule.ReadAsync(tx.Db, settings, tx.Now);
            if (emergency)
            {
                await RemoveAsync(tx, actor, schedule.Keys.ConvertAll(key => key.Id), ChangeKind.Key, "key.withdrawn");
            }

            if (emergency || !schedule.HasAnnounced)
            {
                await AddAsync(tx, actor, successor, atOnce: emergency || schedule.Keys.Count == 0);
            }
        });
        return (await ReadAsync()).Views().ToList();
    }

    /// <summary>
    /// Replaces every key when the master key is replaced, because the old master key opens the keys in earlier backups. Unless it is an
    /// emergency, the current key keeps signing until APIs have had time to fetch the next one.
    /// </summary>
    public async Task ReplaceAllAsync(LockedTransaction tx, Actor actor, bool emergency)
    {
        var schedule = await KeySchedule.ReadAsync(tx.Db, settings, tx.Now);
        if (emergency)
        {
            await RemoveAsync(tx, actor, schedule.Keys.ConvertAll(key => key.Id), ChangeKind.Key, "key.withdrawn");
        }
        else if (schedule.HasAnnounced)
        {
            await RemoveAsync(tx, actor, [schedule.Keys[^1].Id], ChangeKind.Keys, "key.retired");
        }

        var atOnce = emergency || schedule.Keys.Count == 0;
        await AddAsync(tx, actor, material.NewSigningKey(settings.Algorithm), atOnce);
        if (!atOnce)
        {
            await ReplaceEncryptionKeyAsync(tx);
        }

        // The next node to start makes another.
        await tx.Db.Keys.Where(key => key.Use == KeyUse.DataProtection).ExecuteDeleteAsync();
    }

    private Task<KeySchedule> ReadAsync() => database.ReadAsync(db => KeySchedule.ReadAsync(db, settings, clock.GetUtcNow()));

    private async Task AddAsync(LockedTransaction tx, Actor actor, StoredKey key, bool atOnce)
    {
        key.CreatedAt = tx.Now;
        key.ActiveFrom = atOnce ? tx.Now : tx.Now + settings.AnnounceFor;
        tx.Db.Keys.Add(key);
        if (atOnce)
        {
            // Also replace the key that encrypts authorization codes.
            await ReplaceEncryptionKeyAsync(tx);
        }

        tx.Append(ChangeKind.Keys, key.Id);
        tx.Audit(actor, new("key.created") { Detail = key.Id });
    }

    private async Task ReplaceEncryptionKeyAsync(LockedTransaction tx)
    {
        await tx.Db.Keys.Where(old => old.Use == KeyUse.Encryption).ExecuteDeleteAsync();
        var encryption = material.NewEncryptionKey();
        encryption.CreatedAt = encryption.ActiveFrom = tx.Now;
        tx.Db.Keys.Add(encryption);
    }

    private static async Task RemoveAsync(LockedTransaction tx, Actor actor, List<string> ids, ChangeKind change, string auditKind)
    {
        foreach (var id in ids)
        {
            await tx.Db.Keys.Where(key => key.Id == id).ExecuteDeleteAsync();
            tx.Append(change, id);
            tx.Audit(actor, new(auditKind) { Detail = id });
        }
    }
}
