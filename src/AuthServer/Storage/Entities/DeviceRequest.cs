namespace AuthServer.Storage.Entities;

/// <summary>A device authorization request (RFC 8628).</summary>
internal sealed class DeviceRequest
{
    /// <summary>Also the id of the session that it may start.</summary>
    public Guid Id { get; set; }

    public required byte[] DeviceCodeHash { get; set; }

    public required byte[] UserCodeHash { get; set; }

    public required string ClientId { get; set; }

    /// <summary>The scopes that the device asked for. The user's approval replaces them with the granted ones.</summary>
    public string[] Scopes { get; set; } = [];

    public string[] Audiences { get; set; } = [];

    /// <summary>The id or slug that the device asked for. The user's approval replaces it with the granted organization's id.</summary>
    public string? Organization { get; set; }

    public DateTimeOffset ExpiresAt { get; set; }

    public DateTimeOffset? PolledAt { get; set; }

    /// <summary>Null until a user has decided.</summary>
    public bool? Allowed { get; set; }

    /// <summary>With <see cref="SignInMark"/>, this names the browser's sign-in under which the user decided.</summary>
    public Guid? BrowserSessionId { get; set; }

    public string? SignInMark { get; set; }
}
