using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations.SetupLinks;
using AuthServer.Storage;

namespace AuthServer.EntryPoints.Portal.SetupLinks;

internal sealed class SetupLinkListModel(SetupLinkAdministration links) : PortalListPage<SetupLinkView>
{
    protected override Task<Result<Page<SetupLinkView>>> ListAsync(PageRequest page) => links.ListAsync(Actor, Key);
}
