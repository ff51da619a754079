using AuthServer.EntryPoints.Portal.Audit;
using AuthServer.Mechanisms.Audit;
using AuthServer.Mechanisms.Languages;
using AuthServer.Organizations;

namespace AuthServer.Tests.EntryPoints.Portal;

[RunsOnce]
public sealed class PortalAuditTests
{
    // Nobody can open the portal of a deleted organization.
    [Fact]
    public void Every_kind_of_entry_has_words_for_customers() =>
        Assert.Equal(["organization.deleted"], OrganizationAudit.Kinds.Where(kind => Language.English.TitleOf(kind) == kind));

    [Fact]
    public void Detail_is_put_into_words_and_a_name_cannot_pose_as_another_field()
    {
        string[] many = [.. Enumerable.Range(0, 9).Select(number => $"role-{number}")];
        var detail = ChangeDescription.Describe(
            "acme",
            FieldChange.Of("name", "Acme", "A\", requireSso: true (was \\)"),
            FieldChange.Of("attributes.plan", "free", "gold"),
            FieldChange.Of("roles", many[..8], many[2..]),
            FieldChange.Of("requireMfa", false, true));

        var facts = Language.English.FactsOf(new(1, default, "organization.updated", null, null, null, null, null, detail));

        Assert.Equal(
            [
                new("Name", "A\", requireSso: true (was \\) (before: Acme)"),
                new("Roles", "added: role-8; removed: role-0, role-1"),
                new("Require a second factor", "On (before: Off)"),
                new AuditFact("Done by", "The service or its administrator"),
            ],
            facts);
    }
}
