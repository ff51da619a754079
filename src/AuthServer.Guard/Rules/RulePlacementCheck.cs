using System.Reflection;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Infrastructure;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.SignalR;
using Microsoft.Extensions.Options;

namespace AuthServer.Guard;

/// <summary>Stops the start when a rule is placed where nothing would enforce it.</summary>
/// <param name="registered">The application's services, whose classes may carry rules by mistake.</param>
internal sealed partial class RulePlacementCheck(IServiceCollection registered, GuardPipeline pipeline, ILogger<RulePlacementCheck> logger)
    : IStartupFilter
{
    public Action<IApplicationBuilder> Configure(Action<IApplicationBuilder> next) => app =>
    {
        next(app);
        var services = app.ApplicationServices;
        services.GetRequiredService<PathRules>().StartReloading();

        var endpoints = services.GetService<EndpointDataSource>()?.Endpoints ?? [];
        string[] mistakes = [.. endpoints.SelectMany(MistakesOf), .. MistakesInCode(endpoints), .. MistakesOfMvc(services)];
        if (mistakes.Length > 0)
        {
            throw new SettingException($"A rule of Guard cannot be enforced where it stands. {string.Join(' ', mistakes.Distinct())}");
        }
    };

    private static IEnumerable<string> MistakesOfMvc(IServiceProvider services)
    {
        var actions = services.GetService<IActionDescriptorCollectionProvider>();
        if (actions is null || services.GetRequiredService<IOptions<MvcOptions>>().Value.EnableEndpointRouting)
        {
            return [];
        }

        return actions.ActionDescriptors.Items
            .Where(action => action.EndpointMetadata.Any(TypeWithRules.IsRule))
            .Select(action => $"{action.DisplayName} is no endpoint while EnableEndpointRouting is off: use MapControllers().");
    }

    /// <summary>The rule of a hub method reads the route of its hub.</summary>
    private static IEnumerable<string> OrganizationRouteValuesOf(Endpoint endpoint)
    {
        var hubMethods = endpoint.Metadata.GetMetadata<HubMetadata>()?.HubType.GetMethods() ?? [];
        return (AccessPolicy.Of(endpoint)?.Rules ?? []).OfType<RequireOrganizationAttribute>()
            .Concat(hubMethods.SelectMany(method => method.GetCustomAttributes<RequireOrganizationAttribute>()))
            .Select(rule => rule.RouteValue)
            .OfType<string>();
    }

    private IEnumerable<string> MistakesOf(Endpoint endpoint)
    {
        var restrictsOrigins = endpoint.Metadata.GetMetadata<RestrictOriginsAttribute>() is not null;
        var hasRule = restrictsOrigins || AccessPolicy.Of(endpoint) is { Rules.Count: > 0 };

        // The type is internal to the framework, so it can only be recognised by name.
        if (hasRule && endpoint.Metadata.Any(item => item.GetType().Name == "ShortCircuitMetadata"))
        {
            yield return $"{endpoint.DisplayName} runs before any middleware: take ShortCircuit() off it.";
        }

        if (restrictsOrigins && !pipeline.HasOriginCheck)
        {
            yield return $"{endpoint.DisplayName} has RestrictOrigins, which needs UseGuard(): call that, or use a CORS policy.";
        }

        if (endpoint is RouteEndpoint { RoutePattern: var route })
        {
            foreach (var name in OrganizationRouteValuesOf(endpoint).Where(name => route.GetParameter(name) is null))
            {
                yield return $"{route.RawText} has RequireOrganization(\"{name}\"), but no {{{name}}}: add that to the route, "
                    + "or use RequireOrganization() and read Caller.Organization.";
            }
        }
    }

    private IEnumerable<string> MistakesInCode(IReadOnlyList<Endpoint> endpoints)
    {
        var assemblies = AppDomain.CurrentDomain.GetAssemblies().Where(loaded => !loaded.IsDynamic);
        var types = TypeWithRules.FindAll(endpoints, registered, assemblies);
        foreach (var method in types.SelectMany(type => type.UnmappedHandlers))
        {
            LogUnmapped(NameOf(method));
        }

        return types.SelectMany(type => type.MisplacedRules, (type, member) => $"{NameOf(member)}: {type.Advice}");
    }

    private static string NameOf(MemberInfo member) => member is Type ? member.Name : $"{member.DeclaringType?.Name}.{member.Name}";

    [LoggerMessage(LogLevel.Warning, "{Method} has a rule of Guard, but no route maps it. The rule does not hold when code calls it.")]
    private partial void LogUnmapped(string method);
}
