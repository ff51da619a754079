using System.Buffers.Text;
using System.Security.Cryptography;
using AuthServer.Storage;

namespace AuthServer.Access.Sessions;

/// <summary>The first part of a refresh token: the id of its row, and 256 secret bits. The row holds only a hash of the two.</summary>
internal sealed class RefreshSecret(byte[] bytes)
{
    public const int TextLength = 64;

    private const string SuccessorPurpose = "refresh-token-successor";
    private const int IdSize = 16;
    private const int Size = IdSize + 32;

    public Guid RowId => new(bytes.AsSpan(0, IdSize));

    public byte[] Hash { get; } = SHA256.HashData(bytes);

    public string Text => Base64Url.EncodeToString(bytes);

    public static RefreshSecret New(Guid rowId) => new RefreshSecret(RandomNumberGenerator.GetBytes(Size)).WithRowId(rowId);

    public static RefreshSecret? Parse(ReadOnlySpan<char> text) =>
        text.Length == TextLength && Base64Url.IsValid(text, out var size) && size == Size ? new(Base64Url.DecodeFromChars(text)) : null;

    public bool Matches(byte[]? hash) => CryptographicOperations.FixedTimeEquals(Hash, hash);

    public RefreshSecret WithRowId(Guid rowId) => new([.. rowId.ToByteArray(), .. bytes.AsSpan(IdSize)]);

    /// <summary>
    /// The secret that replaces this one. It is derived, so that every node gives the same successor and none has to store it.
    /// To derive it takes all three of this secret, the master key and the salt in the session's row.
    /// </summary>
    public RefreshSecret Successor(MasterKey masterKey, byte[] salt) =>
        new(HKDF.DeriveKey(HashAlgorithmName.SHA256, masterKey.Derive(SuccessorPurpose), Size, salt, info: bytes));
}
