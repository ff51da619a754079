using AuthServer.Accounts.Connectors.Providers;
using AuthServer.EntryPoints.Console.Parts;
using AuthServer.Storage;

namespace AuthServer.EntryPoints.Console.Providers;

internal sealed class ProviderListModel(ProviderAdministration providers) : ListPage<ProviderView>
{
    protected override Task<Result<Page<ProviderView>>> ListAsync(PageRequest page) => providers.ListAsync(Actor, page);
}
