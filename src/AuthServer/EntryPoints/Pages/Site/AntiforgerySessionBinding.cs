using AuthServer.Guard.Errors;
using AuthServer.Mechanisms.Settings;
using Microsoft.AspNetCore.Antiforgery;
using Microsoft.AspNetCore.Http.Extensions;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Core.Infrastructure;
using Microsoft.AspNetCore.Mvc.Filters;
using Microsoft.AspNetCore.Mvc.RazorPages;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>Marks an <see cref="AnonymousPage"/> with a form that acts for whoever is signed in.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class BindFormsToSessionAttribute : Attribute;

/// <summary>
/// Binds a form's antiforgery token to the session or the setup link that it was shown to. A token that someone else fetched is then
/// useless, even with a planted cookie. And a form that one user left open cannot act for the next user.
/// </summary>
internal sealed class AntiforgerySessionBinding(SessionCookie cookie, SetupLinkCookie setupLinks) : IAntiforgeryAdditionalDataProvider
{
    public const string Field = "__RequestVerificationToken";
    public const string CookieName = "form";

    public static Problem Stale { get; } =
        new(400, "form_expired", "This form is out of date, or cookies are blocked. Go back, reload the page and try again.");

    public static void Configure(AntiforgeryOptions options, CookieRules rules)
    {
        options.Cookie = rules.For(CookieName);
        options.FormFieldName = Field;
        options.SuppressXFrameOptionsHeader = true;
    }

    public string GetAdditionalData(HttpContext context)
    {
        var model = context.GetEndpoint()?.Metadata.GetMetadata<CompiledPageActionDescriptor>()?.ModelTypeInfo;
        var isForGuests = typeof(AnonymousPage).IsAssignableFrom(model)
            && !model.IsDefined(typeof(BindFormsToSessionAttribute), inherit: false);
        return isForGuests ? "guest"
            : context.Features.Get<OpenedSetupLink>() is { } link ? DataOf(link)
            : $"session {cookie.Read(context)?.SessionId}";
    }

    public bool ValidateAdditionalData(HttpContext context, string additionalData)
    {
        var isOfSetupLink = setupLinks.Find(context) is { } link && additionalData == DataOf(link);
        context.Features.Set(new OwnToken(isOfSetupLink));
        return isOfSetupLink || additionalData == GetAdditionalData(context);
    }

    /// <summary>Whether the form was shown under the setup link that this browser holds for the organization in the route.</summary>
    public static bool IsFormOfSetupLink(HttpContext context) => context.Features.Get<OwnToken>() is { IsOfSetupLink: true };

    /// <summary>Whether a refused form came from this browser, during a session that another tab has since signed out of.</summary>
    public static bool IsFromBeforeSignOut(HttpContext context) =>
        context.Features.Get<OwnToken>() is not null && context.RequestServices.GetRequiredService<SessionCookie>().Read(context) is null;

    private static string DataOf(OpenedSetupLink link) => $"setup-link {link.Id}";

    /// <summary>Replaces the framework's bare 400 for a bad antiforgery token with an explanation.</summary>
    internal sealed class AntiforgeryErrorFilter : IAsyncAlwaysRunResultFilter
    {
        public Task OnResultExecutionAsync(ResultExecutingContext context, ResultExecutionDelegate next)
        {
            if (context.Result is not IAntiforgeryValidationFailedResult)
            {
                return next();
            }

            var http = context.HttpContext;
            context.Result = IsFromBeforeSignOut(http)
                ? new RedirectResult(http.Request.GetEncodedPathAndQuery())
                : new ProblemResult(Stale);
            return next();
        }
    }

    private sealed record OwnToken(bool IsOfSetupLink);
}
