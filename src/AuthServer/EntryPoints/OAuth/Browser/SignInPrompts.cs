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
        var prompt = new Prompt(BrowserRequests.DigestOf(request), Dates.Storable(clock.GetUtcNow()));
        parameters[Parameter] = masterKey.SealValue(Purpose, prompt);
        return parameters;
    }

    /// <summary>When this request sent its user to sign in. Null if it has no note, or the note of another request.</summary>
    public DateTimeOffset? PromptedAt(OpenIddictRequest request) =>
        masterKey.OpenValue<Prompt>(Purpose, request.Text(Parameter)) is { } prompt && prompt.Request == BrowserRequests.DigestOf(request)
            ? prompt.At
            : null;

    private sealed record Prompt(string Request, DateTimeOffset At);
}
