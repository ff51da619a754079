using System.Collections.Immutable;
using System.Security.Claims;
using AuthServer.Access.Clients;
using AuthServer.Access.Sessions;
using AuthServer.Accounts.Credentials;
using AuthServer.EntryPoints.OAuth.Grants;
using AuthServer.Flows.Authorization;
using AuthServer.Flows.SignIn;
using AuthServer.Flows.Tokens;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using Microsoft.Extensions.Primitives;
using OpenIddict.Abstractions;
using static OpenIddict.Abstractions.OpenIddictConstants;

namespace AuthServer.EntryPoints.OAuth.Browser;

/// <summary>What an authorization request needs next.</summary>
internal abstract record AuthorizationStep
{
    /// <param name="Resume">The request's parameters, to come back with.</param>
    public sealed record SignInDue(Dictionary<string, StringValues> Resume, bool NeedsSecondFactor) : AuthorizationStep;

    public sealed record ConsentDue(SignedInUser SignedInUser, ConsentRequest Request) : AuthorizationStep;

    /// <summary>The user has none of the client's allowed roles.</summary>
    public sealed record NotAdmitted(SignedInUser SignedInUser, CachedClient Client) : AuthorizationStep;

    public sealed record Granted(ClaimsPrincipal Code) : AuthorizationStep;

    public sealed record Refused(string Error, string Description) : AuthorizationStep;
}

/// <summary>Answers an authorization request that OpenIddict has validated (OpenID Connect Core section 3.1.2).</summary>
internal sealed class Authorizer(
    Database database, Consents consents, SignInPrompts prompts, WriteLimits limits, SignInLog log, TimeProvider clock)
{
    /// <param name="hintedUser">The user whom the client expects.</param>
    /// <param name="allowed">The user's answer on the consent page, if this request is that answer.</param>
    /// <param name="shown">The digest of what that page showed.</param>
    public async Task<AuthorizationStep> DecideAsync(
        OAuthRequest asked, SignedInUser? signedIn, Guid? hintedUser, bool? allowed, string? shown)
    {
        var request = asked.Parameters;
        if (allowed == false)
        {
            // Whoever lacks the role leaves by this answer too, and was recorded before.
            if (signedIn is not null && asked.Client.CheckRoles(signedIn.User) is null)
            {
                await log.RefuseAsync(signedIn, asked.Client.Id, SignInLog.NotAllowed);
            }

            return new AuthorizationStep.Refused(Errors.AccessDenied, SignInLog.NotAllowed.Detail);
        }

        var needsSecondFactor = NeedsSecondFactor(asked);
        if (signedIn is null || (needsSecondFactor && !signedIn.Session.Amr.Contains(Amr.MultipleFactors)))
        {
            return AskToSignIn(request, needsSecondFactor);
        }

        // A sign-in that was made for this very request is as fresh as any can be. Asking again would never end.
        var isFresh = prompts.WasAnsweredBy(request, signedIn.Session);
        var isOtherUser = hintedUser is { } id && id != signedIn.User.Id;
        if (!isFresh && (isOtherUser || DemandsNewSignIn(request, signedIn.Session)))
        {
            return AskToSignIn(request, needsSecondFactor);
        }

        if (isOtherUser)
        {
            return new AuthorizationStep.Refused(Errors.LoginRequired, "Another user than the one in id_token_hint has signed in.");
        }

        if (asked.Client.CheckRoles(signedIn.User) is { } notAdmitted)
        {
            await log.RefuseAsync(signedIn, asked.Client.Id, notAdmitted);
            return request.HasPromptValue(PromptValues.None)
                ? new AuthorizationStep.Refused(Errors.AccessDenied, notAdmitted.Detail)
                : new AuthorizationStep.NotAdmitted(signedIn, asked.Client);
        }

        if (limits.CountForUser(LimitedWrite.AuthorizationCodes, signedIn.User.Id, signedIn.Session.Id, asked.Client.Id) is { } limited)
        {
            return new AuthorizationStep.Refused(Errors.TemporarilyUnavailable, limited.Detail);
        }

        var scopes = Scope.Grant(asked.Client, ScopesOf(asked), asked.Audiences, signedIn.Actor.Rights);
        var consent = new ConsentRequest(asked.Client, scopes, asked.Audiences);
        return await CheckConsentAsync(request, signedIn, consent, justAllowed: allowed == true && consent.WasShownAs(shown));
    }

    /// <summary>The sign-in that leads back to this request, for a user who wants to answer it with another account.</summary>
    public AuthorizationStep.SignInDue SignInAgain(OAuthRequest asked) => new(prompts.Mark(asked.Parameters), NeedsSecondFactor(asked));

    private static bool NeedsSecondFactor(OAuthRequest asked) =>
        asked.Client.Row.RequireMfa || asked.Parameters.HasAcrValue(TokenClaims.SecondFactorAcr);

    /// <summary>
    /// An MCP client asks for its API's scopes alone. Without <c>offline_access</c> its user would have to come back for every access
    /// token. So a client gets it unasked if its document says that it refreshes, or if it is registered with that scope.
    /// </summary>
    private static ImmutableArray<string> ScopesOf(OAuthRequest asked) =>
        asked.Client.Row is var client && client.Grants.Contains(GrantNames.RefreshToken)
        && (client.DocumentUrl is not null || client.Scopes.Contains(Scope.OfflineAccess))
            ? asked.Parameters.GetScopes().Add(Scope.OfflineAccess)
            : asked.Parameters.GetScopes();

    private bool DemandsNewSignIn(OpenIddictRequest request, Session session) =>
        request.HasPromptValue(PromptValues.Login) || request.HasPromptValue(PromptValues.SelectAccount)
        || (request.MaxAge is { } maxAge && (clock.GetUtcNow() - session.AuthTime).TotalSeconds >= maxAge);

    private AuthorizationStep AskToSignIn(OpenIddictRequest request, bool needsSecondFactor) => request.HasPromptValue(PromptValues.None)
        ? new AuthorizationStep.Refused(Errors.LoginRequired, "The user must sign in.")
        : new AuthorizationStep.SignInDue(prompts.Mark(request), needsSecondFactor);

    private async Task<AuthorizationStep> CheckConsentAsync(
        OpenIddictRequest request, SignedInUser signedIn, ConsentRequest consent, bool justAllowed)
    {
        if (justAllowed)
        {
            if (await consents.GrantAsync(signedIn.Actor, consent) is { } problem)
            {
                await log.RefuseAsync(signedIn, consent.Client.Id, problem);
                return new AuthorizationStep.Refused(Errors.AccessDenied, problem.Detail);
            }
        }
        else if (await MustAskAsync(request, signedIn.User, consent))
        {
            return request.HasPromptValue(PromptValues.None)
                ? new AuthorizationStep.Refused(Errors.ConsentRequired, "The user must allow this first.")
                : new AuthorizationStep.ConsentDue(signedIn, consent);
        }

        var payload = new AuthorizationCodePayload(
            Guid.CreateVersion7(clock.GetUtcNow()), BrowserSignIn.Of(signedIn.Session), consent.Scopes, consent.Audiences);
        var code = AuthorizationCodeGrant.CodeFor(signedIn.User.Id, payload);
        return new AuthorizationStep.Granted(code.SetClaim(RequestParameters.DpopKey, request.Text(RequestParameters.DpopKey)));
    }

    private async Task<bool> MustAskAsync(OpenIddictRequest request, User user, ConsentRequest consent)
    {
        var client = consent.Client.Row;

        // Any program can use a document's client_id, so an earlier answer may have been given to another.
        var asksAnew = client.DocumentUrl is not null || (request.HasPromptValue(PromptValues.Consent) && !client.FirstParty);
        return asksAnew || !await database.ReadAsync(db => Consents.CoverAsync(db, user.Id, consent));
    }
}
