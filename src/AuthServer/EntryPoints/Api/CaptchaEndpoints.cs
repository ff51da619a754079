using System.Text.Json.Serialization;
using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Captcha;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Mechanisms.Throttling;
using Microsoft.AspNetCore.Http.HttpResults;

namespace AuthServer.EntryPoints.Api;

/// <param name="Required">Whether a sign-in from this address needs a captcha now. Its name or its device may change that.</param>
/// <param name="Image">A PNG as a data URL.</param>
/// <param name="Work">A proof of work to send as well.</param>
/// <param name="Provider">Whose widget a hosted captcha is.</param>
internal sealed record CaptchaView(
    bool Required,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Id = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Kind = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Image = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] int? ExpiresIn = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] PowChallenge? Work = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Provider = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? SiteKey = null)
{
    /// <summary>Whether a known device needs none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool NewDevicesOnly { get; init; }

    /// <summary>Every kind that the server issues, so that a form knows which to offer.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string[]? Kinds { get; init; }
}

internal static class CaptchaEndpoints
{
    public static void MapCaptcha(this IEndpointRouteBuilder app)
    {
        var limits = app.ServiceProvider.GetRequiredService<RateLimits>();
        var captcha = app.MapGroup("/captcha").AllowAnonymous().WithTags("Captcha").AddEndpointFilter((context, next) =>
        {
            context.HttpContext.Response.Headers.CacheControl = "no-store";
            return limits.CountAnonymous(RequestSource.Of(context.HttpContext)) is { } limited ? new(limited) : next(context);
        });
        captcha.MapGet("", IssueAsync).WithSummary("Get a captcha");
        captcha.MapGet("/{id}.png", Draw).WithSummary("Get a captcha's image again").Produces<byte[]>(contentType: "image/png");
        captcha.MapGet("/pow", ChallengeAsync).WithSummary("Get a proof-of-work challenge in the format of ALTCHA v2");
    }

    private static async Task<Results<Ok<CaptchaView>, Problem>> IssueAsync(
        string? kind, HttpContext http, LiveSettings live, CaptchaGate gate, ImageCaptchas images, ProofOfWorkDifficulty work,
        CaptchaSettings configured)
    {
        var settings = live.Current;
        if (settings.CaptchaMode == CaptchaMode.Off)
        {
            return TypedResults.Ok(new CaptchaView(Required: false));
        }

        var fitting = settings.CaptchaKinds
            .Where(enabled => string.IsNullOrEmpty(kind) || NameOf(enabled).Equals(kind, StringComparison.OrdinalIgnoreCase))
            .ToList();
        if (fitting is not [var chosen, ..])
        {
            return KindIsOff(settings);
        }

        var source = RequestSource.Of(http);
        var view = new CaptchaView(await gate.IsNeededToSignInAsync(null, source), Kind: NameOf(chosen))
        {
            NewDevicesOnly = settings.CaptchaMode == CaptchaMode.NewDevices,
            Kinds = [.. settings.CaptchaKinds.Select(NameOf)],
        };
        if (chosen == CaptchaKind.Pow)
        {
            return TypedResults.Ok(view);
        }

        view = view with { Work = await work.IssueIfOnAsync(source) };
        if (chosen == CaptchaKind.Hosted && configured.Hosted is { } hosted)
        {
            return TypedResults.Ok(view with { Id = HostedCaptchas.Id, Provider = hosted.Provider.ToString(), SiteKey = hosted.SiteKey });
        }

        var issued = images.Issue(chosen);
        return TypedResults.Ok(view with
        {
            Id = issued.Id,
            Image = $"data:image/png;base64,{Convert.ToBase64String(issued.Png)}",
            ExpiresIn = (int)issued.Lifetime.TotalSeconds,
        });
    }

    private static Results<FileContentHttpResult, Problem> Draw(string id, ImageCaptchas images) =>
        images.Draw(id) is { } png ? TypedResults.File(png, "image/png") : Problem.NotFound("There is no such captcha, or it has expired.");

    private static async Task<Results<Ok<PowChallenge>, Problem>> ChallengeAsync(
        HttpContext http, LiveSettings live, ProofOfWorkDifficulty work) =>
        live.Current.CaptchaKinds.Contains(CaptchaKind.Pow)
            ? TypedResults.Ok(await work.IssueAsync(RequestSource.Of(http)))
            : KindIsOff(live.Current);

    private static Problem KindIsOff(LiveValues settings) =>
        Problem.Invalid(
            "kind",
            $"The kinds of captcha that this server issues are: {string.Join(", ", settings.CaptchaKinds.Select(NameOf))}.");

    private static string NameOf(CaptchaKind kind) => kind.ToString().ToLowerInvariant();
}
