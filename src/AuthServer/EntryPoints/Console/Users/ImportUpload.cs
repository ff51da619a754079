using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Flows.Import;
using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Permissions;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Filters;

namespace AuthServer.EntryPoints.Console.Users;

/// <summary>
/// Raises the request size limit, but only for someone who may import users. The file is held in memory, because the framework would
/// otherwise write it to disk with its passwords.
/// </summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class ImportUploadAttribute : Attribute, IAsyncAuthorizationFilter, IOrderedFilter
{
    public const int MaxBytes = 32 * ImportLimits.Megabyte;

    private const int MaxBodyBytes = MaxBytes + (64 * 1024);

    public static Problem TooLarge { get; } = new(
        413,
        "too_large",
        $"The console takes files up to {MaxBytes / ImportLimits.Megabyte} MB. Compress it with gzip, or use authserver users import.");

    private static Problem Busy { get; } = Problem.Conflict("Another import is running on this server. Try again when it has finished.");

    /// <summary>Before the antiforgery check, which reads the form.</summary>
    public int Order => 0;

    public async Task OnAuthorizationAsync(AuthorizationFilterContext context)
    {
        var http = context.HttpContext;
        if (!HttpMethods.IsPost(http.Request.Method) || !await MayImportAsync(http))
        {
            return;
        }

        if (Admit(http) is { } refusal)
        {
            await refusal.ExecuteAsync(http);
            context.Result = new EmptyResult();
        }
    }

    private static Problem? Admit(HttpContext http)
    {
        if (http.Request.ContentLength > MaxBodyBytes)
        {
            return TooLarge;
        }

        // A refused file is discarded as it arrives. Under the usual limit, the browser would lose the connection instead.
        http.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = MaxBodyBytes;
        http.Features.Set<IFormFeature>(new FormFeature(http.Request, new() { MemoryBufferThreshold = MaxBodyBytes }));

        // Take the lock before the file is read, so that only one file is ever in memory.
        var importLock = http.RequestServices.GetRequiredService<ImportLock>().TryTake();
        http.Response.RegisterForDispose(importLock);
        // Release it before the response starts, because the next upload may follow immediately.
        http.Response.OnStarting(() => Task.Run(importLock.Dispose));
        return importLock.IsAcquired ? null : Busy;
    }

    private static async Task<bool> MayImportAsync(HttpContext http)
    {
        var key = http.RequestServices.GetRequiredService<SessionCookie>().Read(http);
        var signedIn = await http.RequestServices.GetRequiredService<BrowserSessions>().AdmitAsync(key, RequestSource.Of(http));
        return signedIn?.Actor.Rights.Holds(Permission.UsersWrite) == true;
    }
}
