using AuthServer.Access.Apis;
using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Mechanisms.Permissions;

namespace AuthServer.EntryPoints.Console.Apis;

/// <summary>An API's fields as they were typed.</summary>
internal sealed class ApiForm
{
    public string? Resource { get; set; }

    public FormRows Scopes { get; set; } = FormRows.None;

    public string? Permissions { get; set; } = Permission.All;

    public FormRows Claims { get; set; } = FormRows.None;
}

internal sealed class ApiModel(ApiAdministration apis) : RecordPage<ApiResource, ApiChanges, ApiView, ApiForm>(apis)
{
    public RowsField ScopesField => new(
        "scopes", "Scopes", "scope", Form.Scopes, new("name", "Scope"), new("permission", "Permission"), new("description", "Description"))
    {
        Hint = "Only a holder of the permission gets the scope, and anyone does if there is none. The consent page shows the description.",
        IsReadOnly = !MayWrite,
    };

    public RowsField ClaimsField => ClaimRows.Field(
        "Claims of its access tokens", Form.Claims.WasSent || Current is null ? Form.Claims : ClaimRows.Of(Current.Claims),
        MayWrite && May(Permission.All));

    protected override ApiForm FormOf(ApiView record) => new()
    {
        Resource = record.Resource,
        Scopes = FormRows.Of(
            record.Scopes, scope => new(("name", scope.Name), ("permission", scope.Permission), ("description", scope.Description))),
        Permissions = FormText.Lines(record.Permissions),
    };

    protected override Result<ApiChanges> Read(ApiForm form)
    {
        var scopes = Array.ConvertAll(form.Scopes.Filled("name", "permission", "description"), ScopeIn);
        return CheckNames(scopes) ?? ClaimRows.Read(form.Claims, Current?.Claims).Map(claims => new ApiChanges
        {
            Resource = form.Resource?.Trim(),
            Scopes = form.Scopes.WasSent ? new Optional<ScopeEntry[]>(scopes) : default,
            Permissions = FormText.EditedItems(form.Permissions, Current?.Permissions),
            Claims = claims,
        });
    }

    /// <summary>A row shows no spaces around a description. That alone must not count as a change, which would revoke tokens.</summary>
    private ScopeEntry ScopeIn(FormRow row)
    {
        var stored = Current?.Scopes.FirstOrDefault(scope => scope.Name == row["name"])?.Description;
        var description = stored?.Trim() == (row["description"] ?? "") ? stored : row["description"];
        return new(new(row["name"] ?? "", description, row["permission"]));
    }

    /// <summary>
    /// A scope's name may contain a vertical bar. But this form once took <c>name | permission</c>, and anyone who still types that would
    /// create a scope that requires no permission.
    /// </summary>
    private Problem? CheckNames(ScopeEntry[] scopes) => scopes.Select(entry => entry.Scope)
        .Where(scope => scope.Name.Contains('|') && scope.Permission is null)
        .FirstOrDefault(scope => Current?.Scopes.Any(stored => stored.Name == scope.Name) != true) is { } joined
        ? Problem.Invalid("scopes", $"The name {joined.Name} has a bar in it. Put the permission and the description in their own fields.")
        : null;
}
