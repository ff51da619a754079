using AuthServer.Access.Clients;
using AuthServer.Flows.Tokens;
using AuthServer.Guard.Dpop;
using AuthServer.ServiceDefaults;

namespace AuthServer.EntryPoints.OAuth;

internal static class UserInfoEndpoint
{
    // Open as far as Guard goes: OpenIddict has checked the token, which may be for any audience.
    public static void MapUserInfo(this IEndpointRouteBuilder app) => app
        .MapMethods("/connect/userinfo", [HttpMethods.Get, HttpMethods.Post], AnswerAsync)
        .AllowAnonymous()
        .Describes<Dictionary<string, object>>("Read the user of an access token that has the scope openid")
        .AddOpenApiOperationTransformer(ApiDocs.DescribeBearer);

    private static async Task<IResult> AnswerAsync(
        OAuthRequest request, UserInfo userInfo, ClientStore clients, ClientOrigins origins, DpopValidator proofs)
    {
        var token = request.AccessToken!;
        AccessLog.SetSubject(request.Http, token.Subject);
        if (origins.Check(request.Http, token.ClientId) is { } foreign)
        {
            return foreign;
        }

        var presented = PresentedToken.In(request.Http.Request) ?? new(request.Parameters.AccessToken!);
        if (proofs.CheckBinding(request.Http, presented, token) is { } unproven)
        {
            return unproven;
        }

        if (!token.Scopes.Contains(Scope.OpenId))
        {
            return TokenProblems.InsufficientScope(Scope.OpenId);
        }

        request.Http.Response.Headers.CacheControl = "no-store";
        return clients.Find(token.ClientId) is { } client && await userInfo.ReadAsync(token, client) is { } claims
            ? Results.Json(claims)
            : TokenProblems.Revoked;
    }
}
