using AuthServer.Storage;

namespace AuthServer.Flows.Authorization;

internal static class AuthorizationSetup
{
    public static void AddAuthorizationFlows(this WebApplicationBuilder builder)
    {
        AccessChecks.Register(builder.Services);
        builder.Services
            .AddSingleton<AccessChecks>()
            .AddSingleton<Authorizer>()
            .AddSingleton<AuthorizationLog>()
            .AddSingleton<Consents>()
            .AddSingleton<OrganizationPicker>()
            .AddSingleton<OrganizationSessions>()
            .AddSingleton<CodeRedemption>()
            .AddSingleton<DeviceCodes>()
            .AddSingleton<DeviceApprovals>()
            .AddPruning((db, now) => db.DeviceRequests.Where(request => request.ExpiresAt < now).OrderBy(request => request.ExpiresAt));
    }
}
