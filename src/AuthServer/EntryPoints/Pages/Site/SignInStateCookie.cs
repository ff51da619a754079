using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Settings;
using AuthServer.Storage;

namespace AuthServer.EntryPoints.Pages.Site;

/// <summary>Where a sign-in stands, or why it failed.</summary>
/// <param name="OfferedSecret">The secret of the authenticator that this browser was shown.</param>
internal sealed record SignInProgress(Result<SignInStep> Result, bool Remember = false, string? OfferedSecret = null);

/// <summary>
/// Carries a sign-in to the sign-in page, from another page or across a reload. A cookie keeps the ticket out of addresses,
/// and lets no link put words on the page.
/// </summary>
internal sealed class SignInStateCookie(CookieRules rules, MasterKey masterKey, TimeProvider clock)
{
    /// <summary>The name of the sealed cookie that holds the recovery codes which were made during a sign-in.</summary>
    public const string RecoveryCookie = "sign-in-recovery-codes";

    private const string Purpose = "sign-in-handover";

    private static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(5);

    private CookieBuilder Cookie => field ??= rules.For("handover");

    public void Write(HttpContext http, SignInProgress progress)
    {
        var result = progress.Result;
        var step = result.Problem is null ? result.Value : null;
        var handed = new Handed(
            step as SignInStep.SecondFactorDue,
            step as SignInStep.NewPasswordDue,
            result.Problem is { } problem ? new(problem.Status, problem.Code, problem.Detail) : null,
            clock.GetUtcNow() + Lifetime,
            progress.Remember,
            progress.OfferedSecret);
        var options = Cookie.Build(http);
        options.MaxAge = Lifetime;
        http.Response.Cookies.Append(Cookie.Name!, masterKey.SealValue(Purpose, handed), options);
    }

    public SignInProgress? Read(HttpContext http) =>
        masterKey.OpenValue<Handed>(Purpose, http.Request.Cookies[Cookie.Name!]) is { } handed && handed.ExpiresAt > clock.GetUtcNow()
            ? new(ResultOf(handed), handed.Remember, handed.OfferedSecret)
            : null;

    public void Delete(HttpContext http)
    {
        if (http.Request.Cookies.ContainsKey(Cookie.Name!))
        {
            http.Response.Cookies.Delete(Cookie.Name!, Cookie.Build(http));
        }
    }

    private static Result<SignInStep> ResultOf(Handed handed) => handed switch
    {
        { SecondFactor: { } due } => due,
        { NewPassword: { } due } => due,
        { Refusal: var (status, code, detail) } => new Problem(status, code, detail),
        _ => SignInTickets.Invalid,
    };

    private sealed record Refusal(int Status, string Code, string Detail);

    private sealed record Handed(
        SignInStep.SecondFactorDue? SecondFactor, SignInStep.NewPasswordDue? NewPassword, Refusal? Refusal, DateTimeOffset ExpiresAt,
        bool Remember, string? OfferedSecret);
}
