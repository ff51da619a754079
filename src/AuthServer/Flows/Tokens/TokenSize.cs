using System.Text.Encodings.Web;
using System.Text.Json;
using AuthServer.Access.Clients;
using AuthServer.Mechanisms.Settings;

namespace AuthServer.Flows.Tokens;

/// <summary>
/// Refuses an access token that this server could not take back in a header. It works from the claims, before the token is signed,
/// so that a refusal spends no code or refresh token.
/// </summary>
internal sealed class TokenSize(Issuer issuer)
{
    /// <summary>A request may have 32 KB of headers, here and at an API with Kestrel's defaults. The rest is for other headers.</summary>
    public const int MaxLength = (32 * 1024) - 512;

    /// <summary>A bound token must also leave room for its DPoP proof.</summary>
    public const int MaxBoundLength = 30 * 1024;

    /// <summary>The claims of a fixed size, such as the dates, the session and a DPoP key's thumbprint.</summary>
    private const int OtherClaimsLength = 420;

    private const int HeaderAndSignatureLength = 430;

    public static readonly Problem TooLarge = new(400, "token_too_large", "The access token would be too large.");

    // As the token's own writer does.
    private static readonly JsonSerializerOptions Json = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public Problem? Check(TokenGrant grant, bool isBound)
    {
        // Without the session, so that a sign-in gets the same answer before it has one as after.
        object[] varying =
        [
            TokenClaims.OfAccessToken(grant with { Session = null }), issuer.Value, grant.Subject, grant.Client.Row.ProtocolId,
            string.Join(' ', grant.Scopes), Audiences.OfToken(grant.Apis, grant.Scopes),
        ];
        var claimsLength = JsonSerializer.SerializeToUtf8Bytes(varying, Json).Length + OtherClaimsLength;
        var length = (claimsLength * 4 / 3) + HeaderAndSignatureLength;
        var limit = isBound ? MaxBoundLength : MaxLength;
        return length <= limit ? null : TooLarge with
        {
            Detail = $"A token of {grant.Subject} for the client {grant.Client.Id} would have about {length} characters, and the limit is "
                + $"{limit}. Set Apis:<id>:Permissions to those that each API needs, give fewer roles, or map fewer claims.",
        };
    }
}
