using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.OpenApi;

namespace AuthServer.EntryPoints.OAuth;

/// <summary>What the OpenAPI document says of the endpoints whose requests OpenIddict reads.</summary>
internal static class ProtocolDocs
{
    public static RouteHandlerBuilder Describes<TParameters, TResponse>(
        this RouteHandlerBuilder endpoint, string summary, int status = StatusCodes.Status200OK) => endpoint
        .Describes<TResponse>(summary, status)
        .WithMetadata(new AcceptsMetadata(["application/json", "application/x-www-form-urlencoded"], typeof(TParameters)));

    public static RouteHandlerBuilder Describes<TResponse>(
        this RouteHandlerBuilder endpoint, string summary, int status = StatusCodes.Status200OK) => endpoint
        .WithTags("OAuth")
        .WithSummary(summary)
        .Produces<TResponse>(status)
        .AddOpenApiOperationTransformer(async (operation, context, cancellation) =>
        {
            var schema = await context.GetOrCreateSchemaAsync(typeof(OAuthError), null, cancellation);
            context.Document!.AddComponent<IOpenApiSchema>(nameof(OAuthError), schema);
            operation.Responses!["default"] = new OpenApiResponse
            {
                Description = "A failure, as RFC 6749 section 5.2 says.",
                Content = new Dictionary<string, OpenApiMediaType>
                {
                    ["application/json"] = new() { Schema = new OpenApiSchemaReference(nameof(OAuthError), context.Document) },
                },
            };
        });

    /// <summary>OpenIddict answers these before any endpoint runs. They are mapped to be listed.</summary>
    public static void MapProtocolDocs(this IEndpointRouteBuilder app)
    {
        app.MapPost("/connect/introspection", () => Results.NotFound()).AllowAnonymous()
            .Describes<TokenReference, Dictionary<string, object>>("Inspect a token (RFC 7662)");
        app.MapPost("/connect/revocation", () => Results.NotFound()).AllowAnonymous()
            .Describes<TokenReference, Dictionary<string, object>>("Revoke a token (RFC 7009)");
        app.MapPost("/connect/device", () => Results.NotFound()).AllowAnonymous()
            .Describes<DeviceParameters, DeviceResponse>("Get the codes for a device (RFC 8628)");
        app.MapPost("/connect/par", () => Results.NotFound()).AllowAnonymous()
            .Describes<Dictionary<string, string>,
                PushedResponse>("Push an authorization request (RFC 9126)", StatusCodes.Status201Created);
    }
}

internal sealed record TokenParameters(
    [property: JsonPropertyName("grant_type")] string GrantType,
    [property: JsonPropertyName("client_id")] string? ClientId = null,
    [property: JsonPropertyName("client_secret")] string? ClientSecret = null,
    string? Scope = null,
    string? Resource = null,
    string? Audience = null,
    string? Username = null,
    string? Password = null,
    [property: JsonPropertyName("new_password")] string? NewPassword = null,
    [property: JsonPropertyName("captcha_id")] string? CaptchaId = null,
    [property: JsonPropertyName("captcha_answer")] string? CaptchaAnswer = null,
    [property: JsonPropertyName("captcha_work")] string? CaptchaWork = null,
    [property: JsonPropertyName("device_token")] string? DeviceToken = null,
    [property: JsonPropertyName("refresh_token")] string? RefreshToken = null,
    [property: JsonPropertyName("mfa_token")] string? MfaToken = null,
    string? Otp = null,
    string? Credential = null,
    string? Code = null,
    [property: JsonPropertyName("code_verifier")] string? CodeVerifier = null,
    [property: JsonPropertyName("redirect_uri")] string? RedirectUri = null,
    [property: JsonPropertyName("recovery_code")] string? RecoveryCode = null,
    [property: JsonPropertyName("client_assertion")] string? ClientAssertion = null,
    [property: JsonPropertyName("client_assertion_type")] string? ClientAssertionType = null,
    [property: JsonPropertyName("device_code")] string? DeviceCode = null,
    [property: JsonPropertyName("subject_token")] string? SubjectToken = null,
    [property: JsonPropertyName("subject_token_type")] string? SubjectTokenType = null,
    string? Organization = null,
    [property: JsonPropertyName("organization_token")] string? OrganizationToken = null);

internal sealed record TokenResponse(
    [property: JsonPropertyName("access_token")] string AccessToken,
    [property: JsonPropertyName("token_type")] string TokenType,
    [property: JsonPropertyName("expires_in")] int ExpiresIn,
    string Scope,
    [property: JsonPropertyName("refresh_token")] string? RefreshToken = null,
    [property: JsonPropertyName("id_token")] string? IdToken = null,
    [property: JsonPropertyName("device_token")] string? DeviceToken = null,
    [property: JsonPropertyName("issued_token_type")] string? IssuedTokenType = null);

internal sealed record DeviceParameters(
    [property: JsonPropertyName("client_id")] string ClientId, string? Scope = null, string? Resource = null, string? Audience = null,
    string? Organization = null);

internal sealed record DeviceResponse(
    [property: JsonPropertyName("device_code")] string DeviceCode,
    [property: JsonPropertyName("user_code")] string UserCode,
    [property: JsonPropertyName("verification_uri")] string VerificationUri,
    [property: JsonPropertyName("verification_uri_complete")] string VerificationUriComplete,
    [property: JsonPropertyName("expires_in")] int ExpiresIn,
    int Interval);

internal sealed record PushedResponse(
    [property: JsonPropertyName("request_uri")] string RequestUri, [property: JsonPropertyName("expires_in")] int ExpiresIn);

internal sealed record OAuthError(
    string Error,
    [property: JsonPropertyName("error_description")] string ErrorDescription,
    [property: JsonPropertyName("error_code")] string ErrorCode,
    [property: JsonPropertyName("tracking_id")] string TrackingId,
    [property: JsonPropertyName("mfa_token")] string? MfaToken = null,
    [property: JsonPropertyName("enrollment_required")] bool? EnrollmentRequired = null,
    [property: JsonPropertyName("mfa_methods")] string[]? MfaMethods = null,
    [property: JsonPropertyName("organization_token")] string? OrganizationToken = null,
    OrganizationChoice[]? Organizations = null);

internal sealed record OrganizationChoice(Guid Id, string Slug, string Name);

internal sealed record TokenReference(
    string Token,
    [property: JsonPropertyName("client_id")] string? ClientId = null,
    [property: JsonPropertyName("client_secret")] string? ClientSecret = null);
