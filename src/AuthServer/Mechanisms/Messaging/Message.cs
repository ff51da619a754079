using System.Text.Json.Serialization;

namespace AuthServer.Mechanisms.Messaging;

internal enum Medium
{
    Email,
    Sms,
}

/// <param name="Subject">An SMS has none, and leaves it out.</param>
/// <param name="Html">An e-mail may have the same in HTML, for the programs that show it.</param>
internal sealed record Message(string To, string Subject, string Text, string? Html = null)
{
    /// <summary>Lets a receiver recognise a message that is sent again. The outbox gives the same one to every try.</summary>
    [JsonIgnore]
    public string Id { get; init; } = Guid.NewGuid().ToString("N");
}

/// <summary>Hands messages of one medium to whatever delivers them.</summary>
internal interface ISender
{
    Medium Medium { get; }

    /// <summary>A warning about settings that will probably make every message fail.</summary>
    string? Warning => null;

    /// <summary>Throws when the message was not accepted.</summary>
    Task SendAsync(Message message, CancellationToken cancellation);
}

/// <summary>A message was not accepted, for a cause that an operator can act on.</summary>
internal sealed class DeliveryException(string cause) : Exception(cause)
{
    /// <summary>Whether the fault is in this one message, such as its recipient, and others would get through.</summary>
    public bool IsAboutMessage { get; init; }

    /// <summary>How long the service has asked us to wait before the next attempt.</summary>
    public TimeSpan? RetryAfter { get; init; }
}
