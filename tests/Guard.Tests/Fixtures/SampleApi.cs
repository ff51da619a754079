using System.ComponentModel.DataAnnotations;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Mvc;

namespace Guard.Tests.Fixtures;

/// <summary>Somebody's own API, which uses only what Guard makes public.</summary>
internal static class SampleApi
{
    /// <summary>Only the routes that tests with their own settings need. Controllers and bound parameters make a start slow.</summary>
    public static WebApplication Build(string[] args, Action<IServiceCollection> adjust)
    {
        var builder = WebApplication.CreateBuilder(args);
        builder.AddGuard();
        adjust(builder.Services);

        var app = builder.Build();
        app.UseGuard();
        app.UsePathBase("/late");
        app.UseAuthorization();
        app.MapHealth();
        app.MapGet("/me", http => http.Response.WriteAsJsonAsync(http.GetCaller()));
        app.MapGet("/claims", http => http.Response.WriteAsJsonAsync(http.User.Claims.Select(claim => $"{claim.Type}={claim.Value}")));
        app.MapGet("/tier2", Ok).RequireTier(2);

        var visits = 0;
        var open = app.MapGroup("").AllowAnonymous();
        open.MapGet("/open", http => http.Response.WriteAsync($"{http.Connection.RemoteIpAddress} {http.Request.Scheme}"));
        open.MapMethods("/files/{**path}", ["GET", "HEAD", "POST"], Ok);
        open.MapPost("/visits", http => http.Response.WriteAsJsonAsync(Interlocked.Increment(ref visits)));
        open.MapGet("/slow", _ => throw new TimeoutException());
        return app;
    }

    /// <summary>All routes, for the API that the tests share.</summary>
    public static WebApplication BuildWhole(string[] args, Action<IServiceCollection> adjust)
    {
        var app = Build(args, services => adjust(services.AddControllers().AddOnly<ReportsController>().Services));
        app.MapControllers();
        app.MapGet("/scope", Ok).RequireScope("account");
        app.MapGet("/permission", Ok).RequirePermission("heroes:export");
        app.MapGet("/role", Ok).RequireRole("auditor");
        app.MapGet("/mfa", Ok).RequireMfa(TimeSpan.FromMinutes(5)).RequireTier(3);
        app.MapGet("/policy", Ok).RequireAuthorization(policy => policy.RequireRole("auditor"));

        var open = app.MapGroup("").AllowAnonymous();
        open.MapGet("/open/closed", Ok).RequireTier(1);
        open.MapPut("/narrow", Ok).RestrictOrigins("https://admin.example.org", "https://unlisted.example");
        open.MapPost("/notes", (Note note) => note.Text.Length);
        open.MapGet("/broken", string (HttpResponse response) =>
        {
            response.Cookies.Append("half", "done");
            throw new InvalidOperationException("a private detail");
        });
        return app;
    }

    private static Task Ok(HttpContext http) => http.Response.WriteAsync("ok");
}

public sealed record Note([Required] string Text, int Stars);

[ApiController]
[Route("reports")]
[RequireTier(3)]
public sealed class ReportsController : ControllerBase
{
    [HttpGet]
    public string Subject() => HttpContext.GetCaller().Subject;

    [HttpGet("public")]
    [AllowAnonymous]
    public IActionResult Nothing() => NotFound();

    [HttpPost]
    [RequirePermission("reports:write")]
    public IActionResult Write(Note note) => Ok(note);
}
