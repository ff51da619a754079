using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Mvc.RazorPages;
using Microsoft.AspNetCore.Routing;

namespace AuthServer.Tests.Organizations.Isolation;

/// <summary>One method of a route, or one handler of a page, with what to send there.</summary>
/// <param name="Body">JSON or a form, or empty.</param>
internal sealed partial record Request(string Method, string? Handler, string Route, string Query, string Body)
{
    /// <summary>The request's name in <see cref="FindAllAsync"/>, which is also a line for <see cref="Requests"/>.</summary>
    public string Name => NameOf(Method, Handler, Route);

    public bool IsPage { get; init; }

    public static IEnumerable<Request> Parse(string lines) =>
        from line in lines.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
        let parts = line.Split(' ', 3)
        let target = parts[1].Split('?', 2)
        let query = target.ElementAtOrDefault(1) ?? ""
        from verb in parts[0].Split(',').Select(verb => verb.Split(':'))
        select new Request(verb[0], verb.ElementAtOrDefault(1), target[0], query, parts.ElementAtOrDefault(2) ?? "");

    /// <summary>The operations of the OpenAPI document, the handlers of the pages, and the routes that no document lists.</summary>
    public static async Task<List<string>> FindAllAsync(TestServer server)
    {
        var names = (await OperationsAsync(server)).Keys.ToList();
        foreach (var endpoint in server.Get<EndpointDataSource>().Endpoints.OfType<RouteEndpoint>())
        {
            var route = endpoint.RoutePattern.RawText!;
            var methods = endpoint.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods ?? ["GET"];
            names.AddRange(endpoint.Metadata.GetMetadata<CompiledPageActionDescriptor>() is { HandlerMethods: [_, ..] handlers }
                ? handlers.Select(handler => NameOf(handler.HttpMethod, handler.Name, route))
                : methods.Select(method => NameOf(method, handler: null, route)));
        }

        return [.. names.Distinct()];
    }

    /// <summary>The operations of the OpenAPI document, each with whether it takes a body.</summary>
    public static async Task<Dictionary<string, bool>> OperationsAsync(TestServer server) =>
        (await server.Http.GetAsync("/openapi/v1.json")).Expect(200).Json["paths"]!.AsObject()
            .SelectMany(
                path => path.Value!.AsObject(),
                (path, operation) => (NameOf(operation.Key, handler: null, path.Key), operation.Value!["requestBody"] is not null))
            .ToDictionary();

    private static string NameOf(string method, string? handler, string route) =>
        $"{method.ToUpperInvariant()}{(handler is null ? "" : $":{handler}")} /{AfterName().Replace(route.Trim('/'), "")}";

    [GeneratedRegex(@"(?<={\w+)[:=?][^}]*")]
    private static partial Regex AfterName();
}
