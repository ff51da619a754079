using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using AuthServer.Storage;
using Microsoft.Extensions.Primitives;
using OpenIddict.Abstractions;

namespace AuthServer.EntryPoints.OAuth.Browser;

/// <summary>Adds a sealed note to an authorization request, which says when its user was sent to sign in.</summary>
internal sealed class SignInPrompts(MasterKey masterKey, TimeProvider clock)
{
    public const string Parameter = "prompted";

    private const string Purpose = "sign-in-prompt";

    /// <summary>The request's parameters with the note among them.</summary>
    public Dictionary<string, StringValues> Mark(OpenIddictRequest request)
    {
        var parameters = BrowserRequests.ParametersOf(request);
        parameters[Parameter] = masterKey.SealValue(Purpose, new Prompt(DigestOf(request), Dates.Storable(clock.GetUtcNow())));
        return parameters;
    }

    /// <summary>When this request sent its user to sign in. Null if it has no note, or the note of another request.</summary>
    public DateTimeOffset? PromptedAt(OpenIddictRequest request) =>
        masterKey.OpenValue<Prompt>(Purpose, request.Text(Parameter)) is { } prompt && prompt.Request == DigestOf(request)
            ? prompt.At
            : null;

    // At least one of these is new for each request, so one request's note is no good in another.
    private static string DigestOf(OpenIddictRequest request) => Base64Url.EncodeToString(SHA256.HashData(Encoding.UTF8.GetBytes(
        $"{request.ClientId} {request.Text("code_challenge") ?? $"{request.State} {request.Nonce}"}")));

    private sealed record Prompt(string Request, DateTimeOffset At);
}
