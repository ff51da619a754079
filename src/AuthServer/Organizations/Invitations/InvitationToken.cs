using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace AuthServer.Organizations.Invitations;

/// <summary>The secret in an invitation's link. The database holds only its hash.</summary>
internal static class InvitationToken
{
    public static string New() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    public static byte[] HashOf(string? token) => SHA256.HashData(Encoding.UTF8.GetBytes(token ?? ""));
}
