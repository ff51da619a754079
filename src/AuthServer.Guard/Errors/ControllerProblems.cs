using System.Text.Json;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.ModelBinding;

namespace AuthServer.Guard.Errors;

/// <summary>Gives the automatic errors of <c>[ApiController]</c> the same format as Guard's.</summary>
internal static class ControllerProblems
{
    public static void Configure(ApiBehaviorOptions options)
    {
        // NotFound() and similar results then have no body, and ErrorMiddleware writes one.
        options.SuppressMapClientErrors = true;
        options.InvalidModelStateResponseFactory = action => new ProblemResult(Problem.Invalid(ErrorsOf(action.ModelState)));
    }

    private static Dictionary<string, string[]> ErrorsOf(ModelStateDictionary state) => state
        .SelectMany(field => field.Value?.Errors ?? [], (field, error) => (Field: NameOf(field.Key), error.ErrorMessage))
        .GroupBy(error => error.Field, error => error.ErrorMessage is "" ? $"{error.Field} cannot be read." : error.ErrorMessage)
        .ToDictionary(field => field.Key, field => field.ToArray());

    private static string NameOf(string key) =>
        key.TrimStart('$', '.') is { Length: > 0 } name ? JsonNamingPolicy.CamelCase.ConvertName(name) : "body";
}
