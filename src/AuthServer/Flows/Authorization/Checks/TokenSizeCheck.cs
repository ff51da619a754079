using System.Text.Encodings.Web;
using System.Text.Json;
using AuthServer.Access.Clients;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Settings;

namespace AuthServer.Flows.Authorization.Checks;

/// <summary>
/// The access token must fit into a request header. Its length is estimated from the claims before anything is signed or committed,
/// so a refusal spends no code or refresh token.
/// </summary>
internal sealed class TokenSizeCheck(Issuer issuer) : IAccessCheck
{
    /// <summary>A request may have 32 KB of headers, here and at an API with Kestrel's defaults. The rest is for other headers.</summary>
    public const int MaxLength = (32 * 1024) - 512;

    /// <summary>A bound token must also leave room for its DPoP proof.</summary>
    public const int MaxBoundLength = 30 * 1024;

    /// <summary>The claims of a fixed size, such as the dates, the session and a DPoP key's thumbprint.</summary>
    private const int OtherClaimsLength = 420;

    private const int HeaderAndSignatureLength = 430;

    public static readonly Problem TooLarge = new(400, "token_too_large", "The access token would be too large.");

    // The writer of the token escapes as little as this.
    private static readonly JsonSerializerOptions Json = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public ValueTask<AccessRefusal?> CheckAsync(AccessRequest request)
    {
        if (request.Token is not { } token)
        {
            return default;
        }

        var length = EstimateLength(token);
        var limit = token.Request.KeyThumbprint is null ? MaxLength : MaxBoundLength;
        return length <= limit ? default : new(new AccessRefusal(TooLarge with
        {
            Detail = $"A token of {token.Subject} for the client {token.Client.Id} would have about {length} characters, and the limit is "
                + $"{limit}. Set Apis:<id>:Permissions to those that each API needs, give fewer roles, or map fewer claims.",
        }));
    }

    private int EstimateLength(TokenDraft token)
    {
        object[] varying =
        [
            token.SubjectClaims, issuer.Value, token.Subject, token.Client.Row.ProtocolId, string.Join(' ', token.Scopes),
            Audiences.OfToken(token.Apis, token.Scopes),
        ];
        var claimsLength = JsonSerializer.SerializeToUtf8Bytes(varying, Json).Length + OtherClaimsLength;
        return (claimsLength * 4 / 3) + HeaderAndSignatureLength;
    }
}
