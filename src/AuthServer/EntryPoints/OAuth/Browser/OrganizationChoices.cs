using AuthServer.Storage;
using Microsoft.Extensions.Primitives;
using OpenIddict.Abstractions;

namespace AuthServer.EntryPoints.OAuth.Browser;

/// <summary>
/// Adds a sealed note to an authorization request, which says what organization its user has chosen. The note travels in the address, so
/// each tab has its own. It is sealed so that a link cannot choose for the user, or add to a pushed request.
/// </summary>
internal sealed class OrganizationChoices(MasterKey masterKey)
{
    public const string Parameter = "chosen_organization";

    private const string Purpose = "organization-choice";

    /// <summary>The request's parameters with the note among them.</summary>
    public Dictionary<string, StringValues> Mark(OpenIddictRequest request, Guid userId, Guid organizationId)
    {
        var parameters = BrowserRequests.ParametersOf(request);
        parameters[Parameter] = masterKey.SealValue(Purpose, new Choice(BrowserRequests.DigestOf(request), userId, organizationId));
        return parameters;
    }

    /// <summary>The id of the chosen organization. Null if there is no note, or only that of another request or another user.</summary>
    public Guid? Read(OpenIddictRequest request, Guid? userId) =>
        masterKey.OpenValue<Choice>(Purpose, request.Text(Parameter)) is { } choice
        && choice.Request == BrowserRequests.DigestOf(request) && choice.User == userId
            ? choice.Id
            : null;

    private sealed record Choice(string Request, Guid User, Guid Id);
}
