using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using AuthServer.Storage;
using Microsoft.EntityFrameworkCore;

namespace AuthServer.Mechanisms.Deliveries;

/// <summary>A delivery with its seal opened.</summary>
internal sealed class OutboxMessage(Delivery delivery, byte[] content)
{
    public string ReceiverId => Receivers.IdOf(delivery.Receiver);

    /// <summary>The same at every try, on every node. A row's id alone could be another installation's too, or be used again.</summary>
    public string MessageId => Convert.ToHexStringLower(SHA256.HashData(
        Encoding.UTF8.GetBytes(FormattableString.Invariant($"{delivery.Id} {delivery.CreatedAt.UtcTicks} {delivery.About}"))), 0, 16);

    public T Read<T>() => JsonSerializer.Deserialize<T>(content)!;

    /// <summary>For a courier whose work is a write, which then happens exactly once. False if another try was first.</summary>
    public async Task<bool> TakeAsync(Transaction tx) =>
        await tx.Db.Deliveries.Where(row => row.Id == delivery.Id).ExecuteDeleteAsync() == 1;
}
