using System.Reflection;
using System.Runtime.CompilerServices;
using AuthServer.Guard.Streams;
using Microsoft.AspNetCore.Components;
using Microsoft.AspNetCore.Components.Endpoints;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Mvc.Controllers;
using Microsoft.AspNetCore.Mvc.Filters;
using Microsoft.AspNetCore.Mvc.RazorPages;
using Microsoft.AspNetCore.SignalR;

namespace AuthServer.Guard;

/// <summary>A class of the application, and the places in it where the framework finds a rule.</summary>
/// <param name="Enforces">Whether a rule on this class or method is enforced.</param>
/// <param name="Advice">Tells the developer where to move a rule that is not enforced.</param>
internal sealed record TypeWithRules(Type Type, Func<MemberInfo, bool> Enforces, string Advice)
{
    private const BindingFlags Declared =
        BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    // Cached because an application's tests start it many times in one process.
    private static readonly ConditionalWeakTable<Assembly, Type[]> TypesByAssembly = [];

    public IEnumerable<MemberInfo> MisplacedRules => MembersWithRules(Type).Where(member => IsInInterface(member) || !Enforces(member));

    /// <summary>A handler may be mapped only in some environments, so these get a warning and do not stop the start.</summary>
    public IEnumerable<MemberInfo> UnmappedHandlers { get; private init; } = [];

    public static bool IsRule(object attribute) => attribute is AccessRuleAttribute or RestrictOriginsAttribute;

    public static List<TypeWithRules> FindAll(
        IReadOnlyList<Endpoint> endpoints, IServiceCollection services, IEnumerable<Assembly> application)
    {
        var metadata = endpoints.SelectMany(endpoint => endpoint.Metadata).ToList();
        // A handler that takes only the HttpContext is the endpoint's own delegate, and not in its metadata.
        var methods = metadata.OfType<MethodInfo>()
            .Concat(endpoints.Select(endpoint => endpoint.RequestDelegate?.Method).OfType<MethodInfo>())
            .Where(method => method.DeclaringType is not null)
            .ToList();
        var handlers = methods.Select(method => method.MethodHandle).ToHashSet();
        var usesGuard = new Dictionary<Assembly, bool>();
        var ownTypes = application.Where(assembly => UsesGuard(assembly, usesGuard)).SelectMany(TypesOf);
        var serviceTypes = services.Select(ImplementationOf).OfType<Type>().Where(type => !IsFoundByRouting(type));
        IEnumerable<TypeWithRules> types =
        [
            .. metadata.Select(OfFramework).OfType<TypeWithRules>(),
            .. ownTypes.Where(RunsAroundEndpoints)
                .Select(type => NeverEnforced(type, "middleware and filters have no rules. Put it on the endpoints.")),
            .. methods.Select(WrittenIn).OfType<Type>().Select(type => OfHandlers(type, handlers)),
            .. serviceTypes.Select(type => NeverEnforced(type, "it is no endpoint. Ask IAuthorizationService there instead.")),
        ];
        return [.. types.DistinctBy(found => found.Type).Where(found => UsesGuard(found.Type.Assembly, usesGuard))];
    }

    private static TypeWithRules? OfFramework(object metadata) => metadata switch
    {
        ControllerActionDescriptor action =>
            new(action.ControllerTypeInfo, member => member is Type || IsAction(member), "put it on the controller or on an action."),
        CompiledPageActionDescriptor page =>
            new(page.HandlerTypeInfo, member => member is Type, "a page has one rule for all its handlers. Put it on the class."),
        HubMetadata hub =>
            new(hub.HubType, member => member is Type || IsHubMethod(member), "put it on the hub, or on a method that clients call."),
        ComponentTypeMetadata component =>
            NeverEnforced(component.Type, "Blazor's router does not read it. Use [Authorize] with a policy that holds the rule."),
        _ when GrpcMetadata.ServiceTypeOf(metadata) is { } service =>
            new(service, member => member is Type || IsOverride(member), "put it on the service, or on one of its calls."),
        _ => null,
    };

    private static TypeWithRules NeverEnforced(Type type, string advice) => new(type, _ => false, advice);

    private static TypeWithRules OfHandlers(Type type, HashSet<RuntimeMethodHandle> mapped) =>
        new(type, member => member is MethodInfo, "a handler does not inherit from its class. Put it on the method, or on a group.")
        {
            UnmappedHandlers = MembersWithRules(type).OfType<MethodInfo>()
                .Where(method => !IsCompilerGenerated(method) && !mapped.Contains(method.MethodHandle)),
        };

    private static IEnumerable<MemberInfo> MembersWithRules(Type type)
    {
        var lineage = new List<Type>(type.GetInterfaces());
        for (var ancestor = type; ancestor is not null; ancestor = ancestor.BaseType)
        {
            lineage.Add(ancestor);
        }

        return lineage
            .SelectMany(ancestor => ancestor.GetMethods(Declared).Prepend<MemberInfo>(ancestor))
            .Where(member => member.IsDefined(typeof(AccessRuleAttribute), inherit: false) || RestrictsOrigins(member));
    }

    private static bool RestrictsOrigins(MemberInfo member) => member.IsDefined(typeof(RestrictOriginsAttribute), inherit: false);

    private static bool IsInInterface(MemberInfo member) => member.DeclaringType is { IsInterface: true };

    private static bool IsCallable(MemberInfo member) => member is MethodInfo { IsPublic: true, IsStatic: false };

    private static bool IsAction(MemberInfo member) => IsCallable(member) && !member.IsDefined(typeof(NonActionAttribute));

    private static bool IsHubMethod(MemberInfo member) =>
        IsCallable(member) && ((MethodInfo)member).GetBaseDefinition().DeclaringType != typeof(Hub) && !RestrictsOrigins(member);

    private static bool IsOverride(MemberInfo member) => member is MethodInfo { IsPublic: true, IsVirtual: true };

    private static bool IsCompilerGenerated(MemberInfo member) => member.IsDefined(typeof(CompilerGeneratedAttribute));

    private static bool RunsAroundEndpoints(Type type) =>
        !IsFoundByRouting(type) && (type.IsAssignableTo(typeof(IEndpointFilter)) || type.IsAssignableTo(typeof(IFilterMetadata))
            || type.IsAssignableTo(typeof(IHubFilter)) || type.IsAssignableTo(typeof(IMiddleware)) || TakesNextDelegate(type));

    private static bool TakesNextDelegate(Type type) =>
        type.GetConstructors().SelectMany(constructor => constructor.GetParameters())
            .Any(parameter => parameter.ParameterType == typeof(RequestDelegate));

    private static Type[] TypesOf(Assembly assembly)
    {
        try
        {
            return TypesByAssembly.GetOrAdd(assembly, static own => [.. own.GetTypes().Where(type => MembersWithRules(type).Any())]);
        }
        catch (ReflectionTypeLoadException)
        {
            // The assembly's optional dependencies are missing. Those of its types that are endpoints or services are still checked.
            return [];
        }
    }

    /// <summary>These are checked as endpoints, not as services. One that is registered but not mapped cannot be called.</summary>
    private static bool IsFoundByRouting(Type type) =>
        type.IsAssignableTo(typeof(ControllerBase)) || type.IsAssignableTo(typeof(Hub))
        || type.IsAssignableTo(typeof(PageModel)) || type.IsAssignableTo(typeof(IComponent));

    /// <summary>The class in which a method or a lambda was written, skipping the classes that the compiler generates.</summary>
    private static Type? WrittenIn(MethodInfo method)
    {
        var type = method.DeclaringType;
        while (type is { DeclaringType: not null } && IsCompilerGenerated(type))
        {
            type = type.DeclaringType;
        }

        return type;
    }

    private static Type? ImplementationOf(ServiceDescriptor service) => service.IsKeyedService
        ? service.KeyedImplementationType ?? service.KeyedImplementationInstance?.GetType() ?? service.ServiceType
        : service.ImplementationType ?? service.ImplementationInstance?.GetType() ?? service.ServiceType;

    private static bool UsesGuard(Assembly assembly, Dictionary<Assembly, bool> known)
    {
        if (!known.TryGetValue(assembly, out var uses))
        {
            var guard = typeof(TypeWithRules).Assembly.GetName().Name;
            uses = known[assembly] = assembly.GetReferencedAssemblies().Any(reference => reference.Name == guard);
        }

        return uses;
    }
}
