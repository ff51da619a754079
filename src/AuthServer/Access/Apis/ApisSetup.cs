using AuthServer.Mechanisms.Records;
using AuthServer.Storage;

namespace AuthServer.Access.Apis;

internal static class ApisSetup
{
    /// <summary>Returns the APIs from the settings, because the clients in the settings may list their scopes.</summary>
    public static List<ApiResource> AddApis(this WebApplicationBuilder builder)
    {
        List<ApiResource> apis = [];
        var configured = builder.ReadRecords(ApiAdministration.Apis, ApiChanges.Read, (id, fields) =>
        {
            var api = fields.ApplyTo(new() { Id = id });
            apis.Add(api);
            return ApiRules.Check(api) ?? ApiRules.CheckAgainst(api, apis);
        });
        builder.Services.AddSingleton(configured).AddRecords<ApiAdministration>().AddChangeListener<ApiScopeCache>();
        return apis;
    }
}
