using System.Globalization;
using System.Text.Json.Nodes;
using AuthServer.EntryPoints.Api;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Mechanisms.Settings;

namespace AuthServer.EntryPoints.Scim;

/// <summary>A SCIM request, and the shapes of its answers.</summary>
internal sealed class ScimCall(HttpContext http)
{
    public const string MediaType = "application/scim+json";

    private readonly ApiCall _call = new(http);

    public Actor Actor => _call.Actor;

    /// <summary>Set for an organization's provisioning token, which sees that organization's users and groups alone.</summary>
    public Guid? OrganizationId => Actor.Organization?.Organization.Id;

    public string[]? IfMatch => _call.IfMatch;

    /// <summary>Read before anything is changed, so that a bad query cannot fail a request that has taken effect.</summary>
    public ScimQuery Query { get; } = new(name => http.Request.Query[name].ToString());

    public static ValueTask<ScimCall?> BindAsync(HttpContext http) => new(new ScimCall(http));

    public static IResult Answer(JsonObject body, int status = 200) => Results.Json(body, contentType: MediaType, statusCode: status);

    public static IResult List(IReadOnlyCollection<JsonObject> page, int total, int startIndex = 1) => Answer(new JsonObject
    {
        ["schemas"] = new JsonArray("urn:ietf:params:scim:api:messages:2.0:ListResponse"),
        ["totalResults"] = total,
        ["startIndex"] = startIndex,
        ["itemsPerPage"] = page.Count,
        ["Resources"] = new JsonArray([.. page]),
    });

    public static IResult Done(Problem? problem) => problem ?? Results.NoContent();

    public Task<JsonObject> ReadBodyAsync() => http.Request.ContentType is null || http.Request.HasJsonContentType()
        ? ScimJson.ReadAsync(http.Request.Body)
        : throw new ScimRefusal(new Problem(415, "unsupported_media_type", $"Send the body as {MediaType} or application/json."));

    /// <summary>RFC 7644 section 3.4.3: the query in a body, which keeps names out of the logs of proxies.</summary>
    public async Task<ScimQuery> ReadSearchAsync()
    {
        var body = await ReadBodyAsync();
        return new ScimQuery(name => string.Join(',', body[name].Entries().Select(entry => entry.ToString())));
    }

    public string AddressOf(string path) => http.RequestServices.GetRequiredService<Issuer>().AddressOf(ScimSetup.Root + path);

    public JsonObject Reference(string endpoint, Guid id, string display) =>
        new() { ["value"] = id.ToString(), ["display"] = display, ["$ref"] = AddressOf($"/{endpoint}/{id}") };

    public JsonObject Meta(string resourceType, Guid id, DateTimeOffset created, DateTimeOffset modified, string version) => new()
    {
        ["resourceType"] = resourceType,
        ["created"] = Format(created),
        ["lastModified"] = Format(modified),
        ["location"] = AddressOf($"/{resourceType}s/{id}"),
        ["version"] = Tag(version),
    };

    /// <summary>One user or group, with its ETag and the attributes that were asked for.</summary>
    public IResult Resource(JsonObject resource, int status = 200)
    {
        var request = http.Request;
        var meta = resource["meta"]!;
        http.Response.Headers.ETag = meta["version"].Text();
        if (status == StatusCodes.Status201Created)
        {
            http.Response.Headers.Location = new Uri(meta["location"].Text()!).AbsoluteUri;
        }

        var known = request.Headers.IfNoneMatch.ToString().Split(',', StringSplitOptions.TrimEntries);
        return HttpMethods.IsGet(request.Method) && known.Contains(meta["version"].Text())
            ? Results.StatusCode(StatusCodes.Status304NotModified)
            : Answer(Query.Selection.Apply(resource), status);
    }

    public IResult Changed(string version)
    {
        http.Response.Headers.ETag = Tag(version);
        return Results.NoContent();
    }

    private static string Tag(string version) => $"W/\"{version}\"";

    private static string Format(DateTimeOffset time) =>
        time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.fff'Z'", CultureInfo.InvariantCulture);
}
