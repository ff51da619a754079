namespace AuthServer.Storage.Entities;

/// <summary>The numbers are stored.</summary>
internal enum DeliveryState
{
    Waiting = 1,
    Failed = 2,
}

/// <summary>Something in the outbox. It is deleted once its receiver has taken it.</summary>
internal sealed class Delivery
{
    public const int MaxReceiverLength = 2 * Schema.IdLength;

    public long Id { get; set; }

    /// <summary>The outbox handler's kind, then a receiver's name if it has several: <c>email</c>, <c>webhook:crm</c>.</summary>
    public required string Receiver { get; set; }

    public DeliveryState State { get; set; } = DeliveryState.Waiting;

    /// <summary>What an administrator is shown in place of the content.</summary>
    public required string About { get; set; }

    /// <summary>Sealed under the master key. Null once a secret has been dropped.</summary>
    public byte[]? Content { get; set; }

    /// <summary>Whether the content holds a code or a link, and is neither sent nor kept past <see cref="ExpiresAt"/>.</summary>
    public bool IsSecret { get; set; }

    public DateTimeOffset CreatedAt { get; set; }

    /// <summary>The time of the next attempt. A node that starts one moves this ahead, so that no other node sends it too.</summary>
    public DateTimeOffset DueAt { get; set; }

    /// <summary>Set while a node makes an attempt.</summary>
    public DateTimeOffset? ClaimedUntil { get; set; }

    /// <summary>When the delivery will be given up, or when it was.</summary>
    public DateTimeOffset ExpiresAt { get; set; }

    public int Tries { get; set; }

    /// <summary>Why the last attempt failed.</summary>
    public string? Cause { get; set; }
}
