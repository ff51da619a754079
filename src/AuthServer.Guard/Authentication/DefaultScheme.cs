using Microsoft.AspNetCore.Authentication;
using Microsoft.Extensions.Options;

namespace AuthServer.Guard.Authentication;

/// <summary>Makes Guard the default scheme, unless the application would have a default without Guard.</summary>
internal sealed class DefaultScheme : IPostConfigureOptions<AuthenticationOptions>
{
    /// <summary>The scheme that the application has named as its default, if that is not Guard.</summary>
    public string? NamedByApplication { get; private set; }

    public static bool IsGuard(IServiceProvider services) =>
        NameIn(services.GetRequiredService<IOptions<AuthenticationOptions>>().Value) == GuardDefaults.AuthenticationScheme;

    public void PostConfigure(string? name, AuthenticationOptions options)
    {
        NamedByApplication = NameIn(options) is var named and not GuardDefaults.AuthenticationScheme ? named : null;

        // The framework makes an application's only scheme its default. Adding Guard must not change that.
        var others = options.SchemeMap.Keys.Where(scheme => scheme != GuardDefaults.AuthenticationScheme).ToList();
        options.DefaultScheme ??= others is [var only] ? only : GuardDefaults.AuthenticationScheme;
    }

    private static string? NameIn(AuthenticationOptions options) => options.DefaultAuthenticateScheme ?? options.DefaultScheme;
}
