using System.Text.Json;
using AuthServer.Accounts.Credentials.Passkeys;
using AuthServer.Flows.SignIn;
using AuthServer.Mechanisms.Permissions;
using AuthServer.ServiceDefaults;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Api;

/// <param name="MfaToken">Asks for the passkeys of the user whose second factor is due.</param>
/// <param name="ClientId">Has the request refused if that client lacks the grant, so that a form knows what to offer.</param>
internal sealed record PasskeyRequest(string? MfaToken = null, string? ClientId = null);

/// <param name="Credential">What the browser's <c>credential.toJSON()</c> gave.</param>
internal sealed record NewPasskey(JsonElement Credential, string? Name = null)
{
    public string? CredentialText() => Credential.ValueKind == JsonValueKind.Object ? Credential.GetRawText() : null;
}

internal sealed record PasskeyName(string Name);

internal static class PasskeyEndpoints
{
    /// <summary>Every sign-in page requests options for its autofill. That stores nothing, so the rate limit does not count it.</summary>
    public static void MapPasskeyOptions(this IEndpointRouteBuilder app) => app
        .MapPost("/passkeys/options", OptionsAsync)
        .AllowAnonymous()
        .WithTags("Own account")
        .WithSummary("Get the options for a sign-in by passkey");

    public static void MapOwnPasskeys(this RouteGroupBuilder own)
    {
        own.MapGet("", async (ApiCall call, PasskeyManagement passkeys) =>
                call.Ok(await passkeys.ListAsync(call.Actor, call.Actor.UserId!.Value)))
            .RefuseUnknownParameters(PageQuery.Paging)
            .WithSummary("List own passkeys");
        own.MapPost("/options", async (ApiCall call, Reconfirmation? body, PasskeyManagement passkeys) =>
                call.Ok(await passkeys.BeginAsync(call.Actor, body?.Password, body?.Code)))
            .WithSummary("Get the options for a new passkey");
        own.MapPost("", async (ApiCall call, NewPasskey body, PasskeyManagement passkeys) =>
                call.Created(await passkeys.AddAsync(call.Actor, body.Name, body.CredentialText()), added => added.Id))
            .WithSummary("Add the passkey that the browser made");
        own.MapPatch("/{id:guid}", async (ApiCall call, Guid id, PasskeyName body, PasskeyManagement passkeys) =>
                call.Ok(await passkeys.RenameAsync(call.Actor, id, body.Name)))
            .WithSummary("Rename a passkey");
        own.MapDelete("/{id:guid}", async (ApiCall call, Guid id, [FromBody] Reconfirmation? body, PasskeyManagement passkeys) =>
                ApiCall.Done(await passkeys.RemoveOwnAsync(call.Actor, id, body?.Password, body?.Code)))
            .WithSummary("Remove a passkey, which ends the other sessions");
    }

    public static void MapUsersPasskeys(this RouteGroupBuilder group)
    {
        group.MapGet("", async (ApiCall call, Guid id, PasskeyManagement passkeys) => call.Ok(await passkeys.ListAsync(call.Actor, id)))
            .RequirePermission(Permission.UsersRead)
            .RefuseUnknownParameters(PageQuery.Paging)
            .WithSummary("List a user's passkeys");
        group.MapDelete("", async (ApiCall call, Guid id, PasskeyManagement passkeys) =>
                ApiCall.Done(await passkeys.RevokeAsync(call.Actor, id, null)))
            .RequirePermission(Permission.UsersWrite)
            .RefuseUnknownParameters()
            .WithSummary("Remove all of a user's passkeys, which ends their sessions");
        group.MapDelete("/{passkeyId:guid}", async (ApiCall call, Guid id, Guid passkeyId, PasskeyManagement passkeys) =>
                ApiCall.Done(await passkeys.RevokeAsync(call.Actor, id, passkeyId)))
            .RequirePermission(Permission.UsersWrite)
            .WithSummary("Remove one passkey, which ends the user's sessions");
    }

    /// <summary>A probe only asks whether to offer passkeys. A browser would log a refusal as an error at every load of the page.</summary>
    private static async Task<Results<Ok<PasskeyRequestOptions>, NoContent, Problem>> OptionsAsync(
        PasskeyRequest? body, PasskeySignIn signIn, bool probe = false)
    {
        var options = await signIn.OptionsAsync(body?.MfaToken, body?.ClientId);
        if (options.Problem is { } problem)
        {
            return probe ? TypedResults.NoContent() : problem;
        }

        return TypedResults.Ok(options.Value);
    }
}
