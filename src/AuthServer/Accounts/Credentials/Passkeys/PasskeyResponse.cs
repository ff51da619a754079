using System.Buffers.Text;
using System.Text.Json;

namespace AuthServer.Accounts.Credentials.Passkeys;

/// <summary>What a browser's <c>credential.toJSON()</c> gave, read but not yet verified.</summary>
internal sealed record PasskeyResponse(byte[] CredentialId, string Challenge, string Origin, byte[] ClientData)
{
    public const int MaxLength = 16 * 1024;

    private static readonly string[] KnownTransports = ["ble", "hybrid", "internal", "nfc", "smart-card", "usb"];

    public byte[] Attestation { get; private init; } = [];

    public string[] Transports { get; private init; } = [];

    public byte[] AuthenticatorData { get; private init; } = [];

    public byte[] Signature { get; private init; } = [];

    public byte[] UserHandle { get; private init; } = [];

    /// <summary>Null for anything else. Extensions are left out: none is asked for.</summary>
    public static PasskeyResponse? Parse(string? json)
    {
        try
        {
            return json is { Length: <= MaxLength } ? Read(JsonElement.Parse(json)) : null;
        }
        catch (Exception malformed) when (
            malformed is JsonException or FormatException or InvalidOperationException or KeyNotFoundException or ArgumentException)
        {
            return null;
        }
    }

    private static PasskeyResponse? Read(JsonElement credential)
    {
        var id = BytesAt(credential, "rawId");
        if (id.Length is 0 or > Passkey.MaxCredentialIdBytes || TextAt(credential, "type") != "public-key")
        {
            return null;
        }

        var response = credential.GetProperty("response");
        var clientData = BytesAt(response, "clientDataJSON");
        var signed = JsonElement.Parse(clientData);
        var transports = response.TryGetProperty("transports", out var listed) ? listed.Deserialize<string[]>() : null;
        return new(id, TextAt(signed, "challenge"), TextAt(signed, "origin"), clientData)
        {
            Attestation = BytesAt(response, "attestationObject"),
            Transports = [.. KnownTransports.Intersect(transports ?? [])],
            AuthenticatorData = BytesAt(response, "authenticatorData"),
            Signature = BytesAt(response, "signature"),
            UserHandle = BytesAt(response, "userHandle"),
        };
    }

    private static string TextAt(JsonElement parent, string name) =>
        parent.TryGetProperty(name, out var text) ? text.GetString() ?? "" : "";

    private static byte[] BytesAt(JsonElement parent, string name) => Base64Url.DecodeFromChars(TextAt(parent, name));
}
