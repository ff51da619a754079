namespace AuthServer.Storage.Entities;

/// <summary>The response to a form, kept for a moment so that a double click gets the same response twice.</summary>
internal sealed class StoredFormResponse
{
    /// <summary>A keyed hash of the browser's identity and of the form's fields.</summary>
    public required string Id { get; set; }

    /// <summary>Sealed. Null while the first request is still at work.</summary>
    public byte[]? Content { get; set; }

    public DateTimeOffset ExpiresAt { get; set; }
}
