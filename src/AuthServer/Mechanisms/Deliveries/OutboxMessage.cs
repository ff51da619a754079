using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Deliveries;

/// <summary>A delivery with its decrypted content.</summary>
internal sealed class OutboxMessage(Delivery delivery, byte[] content)
{
    public string ReceiverId => Receivers.IdOf(delivery.Receiver);

    /// <summary>
    /// An id that is the same for every attempt on every node. The row's id alone could be reused, or belong to another installation too.
    /// </summary>
    public string MessageId => Convert.ToHexStringLower(SHA256.HashData(
        Encoding.UTF8.GetBytes(FormattableString.Invariant($"{delivery.Id} {delivery.CreatedAt.UtcTicks} {delivery.About}"))), 0, 16);

    public T Read<T>() => JsonSerializer.Deserialize<T>(content)!;

    /// <summary>
    /// Deletes the delivery in the handler's own transaction, so that the handler's write happens exactly once. Returns false if another
    /// attempt has already deleted it.
    /// </summary>
    public async Task<bool> TakeAsync(Transaction tx) =>
        await tx.Db.Deliveries.Where(row => row.Id == delivery.Id).ExecuteDeleteAsync() == 1;
}
