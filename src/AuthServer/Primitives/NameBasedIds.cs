using System.Security.Cryptography;
using System.Text;

namespace AuthServer.Primitives;

internal static class NameBasedIds
{
    /// <summary>The same id for the same text, on every node. Nodes of earlier releases store these too, so it must not change.</summary>
    public static Guid Of(string text) => new(SHA256.HashData(Encoding.UTF8.GetBytes(text)).AsSpan(0, 16));
}
