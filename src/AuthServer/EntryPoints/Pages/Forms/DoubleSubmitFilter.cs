using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text.Json;
using AuthServer.EntryPoints.Pages.Site;
using AuthServer.Guard.Errors;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;
using AuthServer.Mechanisms.Throttling;
using AuthServer.Storage;
using AuthServer.Storage.Providers;
using Microsoft.AspNetCore.Http.Extensions;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Filters;
using Microsoft.AspNetCore.Mvc.RazorPages;

namespace AuthServer.EntryPoints.Pages.Forms;

/// <summary>
/// Makes a double click on any form act as one click, without script. A browser discards the response to its first request, so the second
/// request gets a copy of it. A browser also gets a form's response after a redirect (Post/Redirect/Get), so that Back and Reload never
/// submit the form again.
/// </summary>
internal sealed class DoubleSubmitFilter(
    FormResponseStore store, MasterKey masterKey, CookieRules cookies, DatabaseProvider provider, TimeProvider clock,
    MonotonicClock monotonic)
    : IAsyncResourceFilter, IAsyncResultFilter
{
    /// <summary>
    /// Limits how many responses are stored for one network. Over the limit, its forms still work, but without this protection.
    /// </summary>
    private readonly RateLimiter _limiter = new(60, TimeSpan.FromMinutes(1));

    /// <summary>The cookie that names the stored response which the next GET shows.</summary>
    private CookieBuilder Pointer => field ??= cookies.For("answer");

    public async Task OnResourceExecutionAsync(ResourceExecutingContext context, ResourceExecutionDelegate next)
    {
        var http = context.HttpContext;
        if (HttpMethods.IsGet(http.Request.Method) && await ShowKeptAsync(http))
        {
            context.Result = new EmptyResult();
        }
        else if (await IdOfAsync(context) is not { } id)
        {
            await next();
        }
        else if (await store.ClaimAsync(id, http.RequestAborted) is { } earlier)
        {
            await SendAsync(http, id, earlier);
            context.Result = new EmptyResult();
        }
        else
        {
            var claim = new Claim(id);
            http.Features.Set(claim);
            await next();
            if (!claim.IsAnswered)
            {
                await TryAsync(store.ReleaseAsync(id));
            }
        }
    }

    public async Task OnResultExecutionAsync(ResultExecutingContext context, ResultExecutionDelegate next)
    {
        var http = context.HttpContext;
        if (http.Features.Get<Claim>() is not { } claim || context.Result is not (PageResult or RedirectResult or ProblemResult))
        {
            await next();
            return;
        }

        if (await CaptureAsync(http.Response, next) is not { } body)
        {
            return;
        }

        var answer = FormResponse.Of(http, body, clock.GetUtcNow());
        var isWorthKeeping = answer.Status is < 500 and not 403 && body.Length <= FormResponseStore.MaxBodyBytes;
        claim.IsAnswered = isWorthKeeping && await TryAsync(store.KeepAsync(claim.Id, answer));
        await (claim.IsAnswered ? SendAsync(http, claim.Id, answer) : answer.WriteToAsync(http.Response));
    }

    /// <summary>Null when the page has failed.</summary>
    private static async Task<byte[]?> CaptureAsync(HttpResponse response, ResultExecutionDelegate next)
    {
        var network = response.Body;
        using var buffer = new MemoryStream();
        response.Body = buffer;
        try
        {
            return (await next()).Exception is null ? buffer.ToArray() : null;
        }
        finally
        {
            response.Body = network;
        }
    }

    /// <summary>
    /// An id that is the same for two clicks on one form. The antiforgery token makes it unique. Null for a request that this filter skips.
    /// </summary>
    private async Task<string?> IdOfAsync(ResourceExecutingContext context)
    {
        // Skip the protocol's pages, which spend nothing, and where a copy of the response would hand out one code twice. Skip uploads,
        // which are too large.
        var request = context.HttpContext.Request;
        var isPlainForm = HttpMethods.IsPost(request.Method)
            && request.ContentType?.StartsWith("application/x-www-form-urlencoded", StringComparison.OrdinalIgnoreCase) == true;
        if (!isPlainForm || context.Filters.Any(filter => filter is IgnoreAntiforgeryTokenAttribute))
        {
            return null;
        }

        if (_limiter.Take(Network.Of(RequestSource.Of(context.HttpContext).Ip), monotonic.GetUtcNow()) is not null)
        {
            return null;
        }

        var fields = (await request.ReadFormAsync()).Select(field => field.Value.Prepend(field.Key));
        var browser = request.Cookies[cookies.For(AntiforgerySessionBinding.CookieName).Name!];
        var sent = JsonSerializer.SerializeToUtf8Bytes(fields.Prepend([request.GetEncodedPathAndQuery(), browser]));
        return Base64Url.EncodeToString(HMACSHA256.HashData(masterKey.Derive("form-id"), sent));
    }

    private Task SendAsync(HttpContext http, string id, FormResponse answer)
    {
        var response = http.Response;
        answer.WriteCookiesTo(response);
        var isForHistory = answer.Body.Length > 0 && http.Request.Headers["Sec-Fetch-Mode"] == "navigate";
        if (!isForHistory)
        {
            return answer.WriteToAsync(response);
        }

        var options = Pointer.Build(http);
        options.MaxAge = FormResponseStore.KeptFor;
        response.Cookies.Append(Pointer.Name!, id, options);
        response.StatusCode = StatusCodes.Status303SeeOther;
        response.Headers.Location = answer.Address;
        return Task.CompletedTask;
    }

    /// <summary>A stored response may hold a secret, so it is shown once. After that, its address shows the ordinary page.</summary>
    private async Task<bool> ShowKeptAsync(HttpContext http)
    {
        if (http.Request.Cookies[Pointer.Name!] is not { } id || !Base64Url.IsValid(id))
        {
            return false;
        }

        var answer = await store.FindAsync(id);
        if (answer is null || !PathString.FromUriComponent(answer.Address.Split('?')[0]).Equals(http.Request.PathBase + http.Request.Path))
        {
            return false;
        }

        http.Response.Cookies.Delete(Pointer.Name!, Pointer.Build(http));
        await answer.WriteToAsync(http.Response);
        return true;
    }

    /// <summary>The form has taken effect by now, so its user must get the response even if no copy can be stored.</summary>
    private async Task<bool> TryAsync(Task write)
    {
        try
        {
            await write;
            return true;
        }
        catch (Exception exception) when (provider.IsOutage(exception))
        {
            return false;
        }
    }

    private sealed class Claim(string id)
    {
        public string Id => id;

        public bool IsAnswered { get; set; }
    }
}
