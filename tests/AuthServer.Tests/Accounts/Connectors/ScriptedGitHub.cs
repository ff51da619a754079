using System.Net.Http.Json;

namespace AuthServer.Tests.Accounts.Connectors;

/// <summary>
/// Takes the place of the network, and answers as GitHub's REST documentation says. No request leaves the process.
/// </summary>
internal sealed class ScriptedGitHub : HttpClientHandler
{
    private const string Token = "an-access-token";

    public object Profile { get; set; } = new { };

    /// <summary>Null for a token without the scope user:email.</summary>
    public object[]? Emails { get; set; }

    protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
    {
        var isAllowed = request.Headers.Authorization?.Parameter == Token && request.Headers.UserAgent.Count > 0;
        var answer = request.RequestUri!.GetLeftPart(UriPartial.Path) switch
        {
            "https://github.com/login/oauth/access_token" => new { access_token = Token, token_type = "bearer", scope = "user:email" },
            "https://api.github.com/user" when isAllowed => Profile,
            "https://api.github.com/user/emails" when isAllowed => Emails,
            _ => null,
        };
        return Task.FromResult(new HttpResponseMessage(answer is null ? HttpStatusCode.NotFound : HttpStatusCode.OK)
        {
            Content = JsonContent.Create(answer ?? new { message = "Not Found" }),
        });
    }
}
