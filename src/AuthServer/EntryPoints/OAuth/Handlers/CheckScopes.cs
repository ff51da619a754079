using AuthServer.Access.Apis;
using AuthServer.Access.Clients;
using AuthServer.EntryPoints.OAuth.Grants;
using AuthServer.Storage;
using OpenIddict.Abstractions;
using OpenIddict.Server;
using static OpenIddict.Abstractions.OpenIddictConstants;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>
/// Settles which APIs and scopes a request asks for, and refuses those that its client may not. A code carries the scopes that
/// were checked when it was asked for, and a refresh is held to its session's by <see cref="RefreshGrant"/>.
/// </summary>
internal sealed class CheckScopes<TContext>(ApiScopeCache apiScopes)
    : IOpenIddictServerHandler<TContext> where TContext : BaseValidatingContext
{
    private const int MaxTargets = 100;

    public ValueTask HandleAsync(TContext context)
    {
        var request = context.State();
        var grant = context.EndpointType == OpenIddictServerEndpointType.Token ? GrantList.Find(request.Parameters.GrantType) : null;
        if ((ReadAudiences(request) ?? ReadScopes(request, grant)) is { } problem)
        {
            context.Reject(problem.Code, OAuthErrors.Describe(problem));
        }

        return default;
    }

    private static Problem? ReadAudiences(OAuthRequest request)
    {
        List<string> named = [.. request.Parameters.Texts(Parameters.Resource), .. request.Parameters.Texts(Parameters.Audience)];
        var resolved = named.Count > MaxTargets
            ? Audiences.Invalid($"Name at most {MaxTargets} APIs.")
            : Audiences.Resolve(request.Client, named);
        request.Audiences = resolved.Problem is null ? resolved.Value : [];
        return resolved.Problem;
    }

    private Problem? ReadScopes(OAuthRequest request, GrantDescriptor? grant)
    {
        var parameters = request.Parameters;
        var asked = parameters.GetScopes();

        // OpenID Connect Core section 3.1.2.1: beside openid, a scope that is not understood is ignored.
        var known = asked.RemoveAll(scope => !request.Client.ServerScopes.Contains(scope) && !apiScopes.Contains(scope));
        if (known.Length < asked.Length && !asked.Contains(Scope.OpenId))
        {
            return Scope.Invalid($"There is no scope '{Names.Printable(asked.Except(known).First(), Schema.IdLength)}'.");
        }

        // Libraries ask for it out of habit. The response's scope shows that it was not given.
        var forUser = grant is not { IsWithoutUser: true };
        var mayRefresh = forUser && request.Client.Row.Grants.Contains(GrantNames.RefreshToken);
        var kept = mayRefresh ? known : known.Remove(Scope.OfflineAccess);
        if (kept.Length < asked.Length)
        {
            parameters.Scope = string.Join(' ', kept);
        }

        return grant is { InheritsScopes: true } ? null : Scope.Check(request.Client, kept, request.Audiences, forUser);
    }
}
