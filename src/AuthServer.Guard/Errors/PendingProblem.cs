using AuthServer.Guard.Authentication;
using AuthServer.Guard.Dpop;

namespace AuthServer.Guard.Errors;

/// <summary>
/// A 401 or 403 whose body is still to be written. A scheme sets only the status and its headers, because the framework
/// may ask another scheme next, and because an application with error pages of its own writes the body itself.
/// </summary>
internal sealed record PendingProblem(Problem Problem)
{
    public static void Set(HttpContext context, Problem problem)
    {
        // A response can carry the challenges of several schemes (RFC 9110 section 11.6.1).
        var withoutChallenge = problem with { Challenge = null };
        ProblemWriter.SetStatusAndHeaders(context.Response, withoutChallenge);
        if (problem.Challenge is { } challenge)
        {
            var inScheme = DpopProblems.InSchemeOf(context, challenge);
            context.Response.Headers.Append("WWW-Authenticate", ResourceMetadata.AddToChallenge(inScheme, context));
        }

        context.Features.Set(new PendingProblem(withoutChallenge));
    }

    public static bool LacksBody(HttpResponse response) =>
        response is { StatusCode: >= 400, HasStarted: false, ContentType: null, ContentLength: null };

    /// <summary>The problem to write, or null if something else has written a body or changed the status since.</summary>
    public static Problem? Find(HttpContext context) =>
        LacksBody(context.Response) && context.Features.Get<PendingProblem>()?.Problem is { } problem
            && problem.Status == context.Response.StatusCode
            ? problem
            : null;
}
