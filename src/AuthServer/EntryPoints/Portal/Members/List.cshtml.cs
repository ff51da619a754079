using AuthServer.EntryPoints.Portal.Parts;
using AuthServer.Organizations.Members;
using AuthServer.Storage;

namespace AuthServer.EntryPoints.Portal.Members;

internal sealed class MemberListModel(MemberAdministration members) : PortalListPage<MemberView>
{
    protected override Task<Result<Page<MemberView>>> ListAsync(PageRequest page) => members.ListAsync(Actor, Key, page);
}
