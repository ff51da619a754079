using System.Net;

namespace AuthServer.Guard.Issuers;

/// <summary>An issuer cannot be reached, or its response is unusable. The message is safe to log.</summary>
internal sealed class IssuerException(string message, HttpStatusCode? status = null) : Exception(message)
{
    public HttpStatusCode? Status { get; } = status;

    /// <summary>Whether the issuer answered with a status of 4xx.</summary>
    public bool IsRefusal => Status is >= HttpStatusCode.BadRequest and < HttpStatusCode.InternalServerError;
}
