using System.ComponentModel;
using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.WebUtilities;

namespace AuthServer.Guard.Errors;

/// <summary>Problems for the failures that the framework reports as an exception or a bare status.</summary>
internal static partial class RequestProblems
{
    public static Problem NothingHere { get; } = Problem.NotFound("There is nothing at this address.");

    /// <summary>Null when the request is not to blame.</summary>
    public static Problem? OfException(Exception exception, HttpContext context) => exception switch
    {
        BadHttpRequestException { InnerException: JsonException json } => OfJson(json),
        BadHttpRequestException { StatusCode: not 400 } bad => OfStatus(bad.StatusCode, context),
        BadHttpRequestException bad when Parameter().Match(bad.Message) is { Success: true } match =>
            Unreadable(match.Groups["name"].Value),
        BadHttpRequestException => Problem.Invalid("body", "The request's body is missing or cannot be read."),
        JsonException json when context.Request.HasJsonContentType() => OfJson(json),
        InvalidDataException when context.Request.HasFormContentType => Problem.Invalid("body", "The form cannot be read."),
        InvalidOperationException or NotSupportedException when HasUnsupportedContentType(context.Request) => OfStatus(415, context),
        _ => null,
    };

    public static Problem OfStatus(int status, HttpContext context) => status switch
    {
        400 when UnparsableParameter(context) is { } name => Unreadable(name),
        400 => new(status, "validation_failed", "The request cannot be read."),
        404 => NothingHere,
        405 => new(status, "method_not_allowed", $"This address does not take {context.Request.Method}."),
        412 => new(status, "precondition_failed", "The resource has changed since it was read."),
        413 => new(status, "too_large", context.Features.Get<IHttpMaxRequestBodySizeFeature>()?.MaxRequestBodySize is { } limit
            ? $"The request's body is larger than {limit} bytes."
            : "The request's body is too large."),
        415 =>
            new(status, "unsupported_media_type", "This address does not take that Content-Type. Send JSON as application/json."),
        429 => new(status, "rate_limited", "There were too many requests. Try again later."),
        500 => new(status, "internal_error", "Something went wrong on the server. Its log has the cause under the tracking id."),
        503 => Problem.Unavailable("The service is unavailable for the moment. Try again shortly."),
        _ when ReasonPhrases.GetReasonPhrase(status) is { Length: > 0 } phrase =>
            new(status, phrase.Replace(' ', '_').ToLowerInvariant(), $"{phrase}."),
        _ => new(status, "failed", "The request failed."),
    };

    // The exception's own message names .NET types, which mean nothing to a caller.
    private static Problem OfJson(JsonException json) => json switch
    {
        { InnerException: JsonException } =>
            Problem.Invalid("body", $"The body is not valid JSON: see line {json.LineNumber + 1}."),
        { Path: ['$', '.', .. var field] } => Problem.Invalid(field, $"{field} is unknown here or has the wrong type."),
        _ => Problem.Invalid("body", "The body does not have the expected JSON members."),
    };

    private static Problem Unreadable(string parameter)
    {
        var name = JsonNamingPolicy.CamelCase.ConvertName(parameter);
        return Problem.Invalid(name, $"{name} is missing or has the wrong form.");
    }

    /// <summary>A route from the request delegate generator answers a bare 400, and throws nothing.</summary>
    private static string? UnparsableParameter(HttpContext context) =>
        context.GetEndpoint()?.Metadata.GetOrderedMetadata<IParameterBindingMetadata>().FirstOrDefault(parameter =>
            parameter.HasTryParse
            && context.Request.Query[parameter.Name].ToString() is { Length: > 0 } given
            && TypeDescriptor.GetConverter(parameter.ParameterInfo.ParameterType) is var converter
            && converter.CanConvertFrom(typeof(string))
            && !converter.IsValid(given))?.Name;

    private static bool HasUnsupportedContentType(HttpRequest request) =>
        request.ContentType is not null
        && (request.GetTypedHeaders().ContentType is not { } type
            || (!request.HasFormContentType && type.MediaType.StartsWith("application/x-www-form", StringComparison.OrdinalIgnoreCase))
            || (type.Charset.HasValue && !type.Charset.Equals("utf-8", StringComparison.OrdinalIgnoreCase)));

    // The framework names the parameter only in its message: Failed to bind parameter "int limit" from "ten".
    [GeneratedRegex("""^[\w ]+ parameter "\S+ (?<name>\w+)" (?!was not provided from body)""")]
    private static partial Regex Parameter();
}
