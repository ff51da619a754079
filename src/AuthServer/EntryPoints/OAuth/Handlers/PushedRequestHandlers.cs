using AuthServer.Access.Sessions;
using AuthServer.EntryPoints.OAuth.Browser;
using AuthServer.Mechanisms.Throttling;
using OpenIddict.Abstractions;
using OpenIddict.Server;
using static OpenIddict.Abstractions.OpenIddictConstants;
using static OpenIddict.Server.OpenIddictServerEvents;

namespace AuthServer.EntryPoints.OAuth.Handlers;

/// <summary>
/// Each pushed request is stored. Anyone can push one in a public client's name, or publish a client's document, so those count against
/// the address.
/// </summary>
internal sealed class LimitPushedRequests(RateLimits rateLimits, WriteLimits limits)
    : IOpenIddictServerHandler<HandlePushedAuthorizationRequestContext>
{
    public ValueTask HandleAsync(HandlePushedAuthorizationRequestContext context)
    {
        var request = context.State();
        var limited = request.Client.Row is { IsConfidential: true, DocumentUrl: null }
            ? limits.CountForClient(LimitedWrite.PushedRequests, request.Client.Id)
            : rateLimits.CountAnonymous(request.Source) ?? rateLimits.CountStored(request.Source, request.Parameters);
        return limited is null ? default : context.RefuseAsync(limited);
    }
}

/// <summary>OpenIddict would report how long the request is kept, which is longer than its handle lasts.</summary>
internal sealed class ReportHandleLifetime : IOpenIddictServerHandler<ApplyPushedAuthorizationResponseContext>
{
    public ValueTask HandleAsync(ApplyPushedAuthorizationResponseContext context)
    {
        if (context.Response.RequestUri is not null)
        {
            context.Response.ExpiresIn = (long)PushedAuthorizationRequests.HandleLifetime.TotalSeconds;
        }

        return default;
    }
}

/// <summary>
/// Has OpenIddict look a handle up and put the pushed parameters in place of the request's (RFC 9126 section 4).
/// The fields of our own pages come from the request all the same.
/// </summary>
internal sealed class RestorePushedRequest(PushedAuthorizationRequests pushed, IOpenIddictServerDispatcher dispatcher)
    : IOpenIddictServerHandler<ProcessAuthenticationContext>
{
    public async ValueTask HandleAsync(ProcessAuthenticationContext context)
    {
        var sent = context.Request;
        await new OpenIddictServerHandlers.ValidateRequestToken(dispatcher).HandleAsync(context);
        var isKnown = Guid.TryParse(context.RequestTokenPrincipal?.GetTokenId(), out var id);
        var brought = sent.Text(PushedAuthorizationRequests.NoteParameter);
        if (!isKnown || await pushed.AdmitAsync(id, brought) is not { } use)
        {
            await context.RefuseAsync(PushedAuthorizationRequests.Gone);
            return;
        }

        await new OpenIddictServerHandlers.RestoreParametersFromRequestToken().HandleAsync(context);
        context.State().Pushed = use;
        context.Request[PushedAuthorizationRequests.NoteParameter] = use.Note;
        context.Request[SignInPrompts.Parameter] = sent[SignInPrompts.Parameter];
        context.Request[OrganizationChoices.Parameter] = sent[OrganizationChoices.Parameter];
        context.Request[BrowserRequests.DecisionField] = sent[BrowserRequests.DecisionField];
        if (use.IsResumed && sent.Prompt == PromptValues.Login)
        {
            context.Request.Prompt = sent.Prompt;
        }
    }
}

internal sealed class IfRequestIsPushed : IOpenIddictServerHandlerFilter<ProcessAuthenticationContext>
{
    public ValueTask<bool> IsActiveAsync(ProcessAuthenticationContext context) => new(context.RequestToken is not null);
}

/// <summary>Whatever goes back to the client, a code or a refusal, uses the pushed request up.</summary>
internal sealed class SpendPushedRequest<TContext>(PushedAuthorizationRequests pushed) : IOpenIddictServerHandler<TContext>
    where TContext : BaseValidatingContext
{
    public async ValueTask HandleAsync(TContext context)
    {
        if (context.State().Pushed is { } use && !await pushed.SpendAsync(use, context.Http().Features.Get<SignedInUser>()?.Session.Id))
        {
            await context.RefuseAsync(PushedAuthorizationRequests.Gone);
        }
    }
}
