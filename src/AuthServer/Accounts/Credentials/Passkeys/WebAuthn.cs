using System.Buffers.Text;
using Fido2NetLib;
using Fido2NetLib.Cbor;
using Fido2NetLib.Objects;

namespace AuthServer.Accounts.Credentials.Passkeys;

/// <summary>What an authenticator has signed.</summary>
internal sealed record PasskeyAssertion(long SignCount, bool IsUserVerified);

/// <summary>
/// The verification steps of WebAuthn sections 7.1 and 7.2, by Fido2. No other class names that library, so it is loaded with the
/// first passkey. The caller has checked the challenge and the origin that the answer claims.
/// </summary>
internal static class WebAuthn
{
    public static Passkey? VerifyCreation(PasskeyResponse answer, string relyingPartyId, Guid userId) => OrNull(() =>
    {
        var response = AuthenticatorAttestationResponse.Parse(new()
        {
            Id = Base64Url.EncodeToString(answer.CredentialId),
            RawId = answer.CredentialId,
            Type = PublicKeyCredentialType.PublicKey,
            Response = new() { AttestationObject = WithoutStatement(answer.Attestation), ClientDataJson = answer.ClientData },
        });
        var options = new CredentialCreateOptions
        {
            Rp = new(relyingPartyId, relyingPartyId),
            User = new() { Id = PasskeyUser.HandleOf(userId) },
            Challenge = Base64Url.DecodeFromChars(answer.Challenge),
            PubKeyCredParams = [.. PasskeyAlgorithm.All.Select(algorithm => new PubKeyCredParam((COSE.Algorithm)algorithm.Alg))],
        };

        // The id's uniqueness is checked later, when the passkey is stored under the lock.
        var made = ResultOf(response.VerifyAsync(options, ConfigurationFor(answer), (_, _) => Task.FromResult(true), null, null));
        return new Passkey
        {
            Id = Passkey.IdOf(made.Id),
            UserId = userId,
            Name = "",
            CredentialId = made.Id,
            PublicKey = made.PublicKey,
            Transports = answer.Transports,
            SignCount = made.SignCount,
            VerifiesUser = response.AttestationObject.AuthData.UserVerified,
        };
    });

    public static PasskeyAssertion? VerifyUse(PasskeyResponse answer, string relyingPartyId, Passkey passkey) => OrNull(() =>
    {
        var response = AuthenticatorAssertionResponse.Parse(new()
        {
            Id = Base64Url.EncodeToString(answer.CredentialId),
            RawId = answer.CredentialId,
            Type = PublicKeyCredentialType.PublicKey,
            Response = new()
            {
                AuthenticatorData = answer.AuthenticatorData,
                ClientDataJson = answer.ClientData,
                Signature = answer.Signature,
                UserHandle = answer.UserHandle is [] ? null : answer.UserHandle,
            },
        });
        var options = new AssertionOptions
        {
            RpId = relyingPartyId,
            Challenge = Base64Url.DecodeFromChars(answer.Challenge),
            AllowCredentials = [new(passkey.CredentialId)],
        };
        var isOwner = Task.FromResult(answer.UserHandle.SequenceEqual(PasskeyUser.HandleOf(passkey.UserId)));
        var used = ResultOf(response.VerifyAsync(
            options, ConfigurationFor(answer), passkey.PublicKey, (uint)passkey.SignCount, (_, _) => isOwner, null, null));
        return new PasskeyAssertion(used.SignCount, response.AuthenticatorData.UserVerified);
    });

    private static Fido2Configuration ConfigurationFor(PasskeyResponse answer) => new() { Origins = new HashSet<string> { answer.Origin } };

    /// <summary>
    /// We ask for no attestation. If a statement comes anyway it is dropped, so that we never process an unknown party's certificates.
    /// </summary>
    private static byte[] WithoutStatement(byte[] attestation) => new CborMap
    {
        { "fmt", "none" },
        { "attStmt", new CborMap() },
        { "authData", (byte[])((CborMap)CborObject.Decode(attestation))["authData"]! },
    }.Encode();

    /// <summary>
    /// Without a metadata service, the library's tasks are complete when it returns them. Awaiting one would put its types into a
    /// state machine, and EF's search for migrations would then load the library at every start.
    /// </summary>
    private static T ResultOf<T>(Task<T> completed) => completed.GetAwaiter().GetResult();

    private static T? OrNull<T>(Func<T> verify) where T : class
    {
        try
        {
            return verify();
        }
        catch (Exception refused) when (refused is not (IOException or TypeLoadException or TypeInitializationException))
        {
            // The library throws many kinds of exception for malformed CBOR and keys. Only the kinds excluded above mean a broken
            // installation.
            return null;
        }
    }
}
