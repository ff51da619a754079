using AuthServer.Flows.Authorization;
using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;

namespace AuthServer.EntryPoints.OAuth.Grants;

/// <summary>
/// Turns a token request into the tokens to sign. Every grant takes the same steps: it proves who the subject is, drafts the tokens,
/// runs the <see cref="AccessChecks"/>, and commits whatever it must store. The grants that sign a user in leave the last three to
/// <see cref="SignInSequence"/>.
/// </summary>
internal interface IGrant
{
    Task<Result<TokenDraft>> GrantAsync(OAuthRequest request);
}

/// <summary>A grant that builds on an earlier sign-in. <see cref="TokenRefusals"/> records its refusals under that user.</summary>
internal interface IFollowUpGrant : IGrant
{
    /// <summary>The user whom a refused request was for, if that can be told.</summary>
    Task<Guid?> FindUserIdAsync(OAuthRequest request);
}

/// <summary>How a grant names itself.</summary>
/// <param name="Class">The <see cref="IGrant"/> that answers.</param>
/// <param name="GrantType">The request's <c>grant_type</c>.</param>
/// <param name="AllowedBy">A client may use the grant if its setting <c>Grants</c> lists one of these names.</param>
internal sealed record GrantDescriptor(Type Class, string GrantType, string[] AllowedBy)
{
    /// <summary>Whether the grant is only for clients that authenticate.</summary>
    public bool IsConfidential { get; init; }

    /// <summary>Whether the token's subject is the client itself, so that it may ask for no scope that is about a user.</summary>
    public bool IsWithoutUser { get; init; }

    /// <summary>Whether the scopes were already validated in an earlier request, which gave the code or the session.</summary>
    public bool InheritsScopes { get; init; }
}
