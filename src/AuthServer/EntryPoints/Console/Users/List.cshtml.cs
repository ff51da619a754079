using AuthServer.Accounts.Roles;
using AuthServer.Accounts.Users;
using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Flows.Diagnostics;
using AuthServer.Flows.Import;
using AuthServer.Storage;
using Microsoft.AspNetCore.Mvc;

namespace AuthServer.EntryPoints.Console.Users;

internal sealed record UserQuery(string? Role = null, string? Tier = null, string? State = null);

internal sealed class UserListModel(UserQueries users, RoleAdministration roles, UserStatistics statistics, UserExporter exporter)
    : ListPage<UserView>
{
    [FromQuery]
    public UserQuery Query { get; set; } = new();

    /// <summary>Suggestions. Any role can be typed.</summary>
    public string[] RoleNames { get; private set; } = [];

    /// <summary>Whether the filter by state may have missed a lock.</summary>
    public bool MayMissLocks { get; private set; }

    /// <summary>A form rather than a link, because an export is written to the audit log.</summary>
    public async Task<IActionResult> OnPostExportAsync()
    {
        Response.ContentType = "text/csv; charset=utf-8";
        Response.Headers.ContentDisposition = "attachment; filename=users.csv";
        var problem = await exporter.ExportAsync(Actor, Response.Body, cancellation: HttpContext.RequestAborted);
        return problem is null ? new EmptyResult() : Fail(problem);
    }

    protected override async Task<Result<Page<UserView>>> ListAsync(PageRequest page)
    {
        RoleNames = (await RoleChoices.ReadAsync(roles, Actor, [])).Offered;
        var filter = await UserFilter.Parse(Query.Role, Query.Tier, Query.State).ThenAsync(read => statistics.WithLocksAsync(Actor, read));
        MayMissLocks = filter is { Problem: null, Value.MayMissLocks: true };
        return await filter.ThenAsync(chosen => users.ListAsync(Actor, page, chosen));
    }
}
