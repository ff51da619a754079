using AuthServer.Tests;
using AuthServer.Tests.EntryPoints.Buttons;
using Xunit.Sdk;
using Xunit.v3;

[assembly: TestCollectionOrderer<LongestFirst>]

namespace AuthServer.Tests;

/// <summary><see cref="EveryButtonTests"/> takes minutes. If it began late, the run would end with it alone and a core idle.</summary>
public sealed class LongestFirst : ITestCollectionOrderer
{
    public IReadOnlyCollection<T> OrderTestCollections<T>(IReadOnlyCollection<T> testCollections) where T : ITestCollection =>
    [
        .. DefaultTestCollectionOrderer.Instance.OrderTestCollections(testCollections).OrderByDescending(collection =>
            collection.TestCollectionDisplayName.Contains(nameof(EveryButtonTests), StringComparison.Ordinal)),
    ];
}
