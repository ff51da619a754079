using AuthServer.Access.Clients;
using AuthServer.Mechanisms.Permissions;
using AuthServer.Organizations.Members;
using Microsoft.AspNetCore.Http.Features;

namespace AuthServer.EntryPoints.Api;

/// <summary>
/// The routes of one organization have two kinds of caller: the server's administrators, and the organization's own members. A token's
/// scopes decide which of its holder's rights it brings there, and <see cref="OrganizationAccess"/> then checks those rights.
/// </summary>
internal static class OrganizationCallers
{
    public static RouteGroupBuilder AdmitAdministratorsAndMembers(this RouteGroupBuilder group) => group
        .AddEndpointFilter(async (context, next) => await NarrowActorAsync(context.HttpContext) ?? await next(context))
        .AddOpenApiOperationTransformer((operation, context, _) =>
        {
            var isRead = context.Description.HttpMethod == HttpMethods.Get;
            var permission = isRead ? Permission.OrganizationsRead : Permission.OrganizationsWrite;
            var forMembers = context.Description.ActionDescriptor.EndpointMetadata.OfType<MemberPermission>().LastOrDefault() is { } needed
                ? $", or a token for this organization with the scope `{Scope.Account}` and {needed.Text}"
                : "";
            operation.Description = $"Needs the scope `{Scope.Admin}` and the permission `{permission}`{forMembers}. "
                + "To a caller from outside the organization, the answer is 404.";
            return Task.CompletedTask;
        });

    /// <summary>Names in the OpenAPI document the permission that the operation asks of a member.</summary>
    public static T DescribeMemberPermission<T>(this T endpoint, params string[] permissions) where T : IEndpointConventionBuilder =>
        endpoint.WithMetadata(new MemberPermission(permissions));

    private static async Task<Problem?> NarrowActorAsync(HttpContext http)
    {
        var (actor, caller) = (http.Features.GetRequiredFeature<Actor>(), http.Features.GetRequiredFeature<Caller>());
        var rights = caller.Scopes.Contains(Scope.Admin) ? actor.Rights : Rights.None;
        var membership = await ReadMembershipAsync(http.RequestServices, actor, caller);
        var actsAsMember = caller.Scopes.Contains(Scope.Account);
        http.Features.Set(actor with { Rights = rights, Organization = actsAsMember ? membership : null });

        // A member knows that their own organization exists, so they can be told what their token lacks.
        var isAdministrator = rights.Holds(Permission.OrganizationsRead) || rights.Holds(Permission.OrganizationsWrite);
        return !actsAsMember && !isAdministrator && membership?.Organization.HasKey($"{http.GetRouteValue("org")}") == true
            ? TokenProblems.InsufficientScope(Scope.Account)
            : null;
    }

    /// <summary>
    /// The token only names the organization, and the rights come from the database. The selector finds none for a client that does not
    /// use organizations, whose tokens may have mapped claims of the same names.
    /// </summary>
    private static async Task<OrganizationRights?> ReadMembershipAsync(IServiceProvider services, Actor actor, Caller caller)
    {
        if (caller.Organization is not { Id: var id } || services.GetRequiredService<ClientCache>().Find(caller.ClientId) is not { } client)
        {
            return null;
        }

        var selector = services.GetRequiredService<OrganizationSelector>();
        var selection = actor.UserId is { } userId
            ? await selector.SelectAsync(client.Row, userId, id, actor.Confinement)
            : await selector.SelectForClientAsync(client.Row, id);
        return selection.Rights;
    }

    private sealed record MemberPermission(string[] Names)
    {
        public string Text => $"the organization permission{(Names is [_] ? "" : "s")} `{string.Join("` and `", Names)}`";
    }
}
