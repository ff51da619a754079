using System.Text.Json.Serialization;
using AuthServer.Access.Sessions;

namespace AuthServer.Accounts.Connectors.OpenId;

/// <summary>What the server must remember while the browser is at a provider. It is stored with the <c>state</c> parameter.</summary>
internal sealed record ExternalSignInState(string? ReturnUrl, bool NeedsSecondFactor = false)
{
    /// <summary>Set when a signed-in user is linking the provider. The callback must find the same sign-in at the browser.</summary>
    public BrowserSignIn? LinkFor { get; init; }

    /// <summary>Set when an invited user is accepting this invitation through the provider.</summary>
    public string? Invitation { get; init; }

    /// <summary>When the provider was sent <c>prompt=login</c>, if it was.</summary>
    [JsonPropertyName("AskedAnewAt")]
    public DateTimeOffset? LoginPromptedAt { get; init; }
}
