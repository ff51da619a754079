using System.Reflection;
using Xunit.v3;

namespace AuthServer.Tests;

/// <summary>Marks tests that need PostgreSQL or SQL Server. The pass on SQLite leaves them out: --filter Runs!=OnServer.</summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
internal sealed class RunsOnServerAttribute : BeforeAfterTestAttribute, ITraitAttribute
{
    public IReadOnlyCollection<KeyValuePair<string, string>> GetTraits() => [new("Runs", "OnServer")];

    public override void Before(MethodInfo methodUnderTest, IXunitTest test) =>
        Needs.That(TestDatabase.ChosenServer is not null, "This test needs a database server. Run it through .ci/with-postgres.");
}
