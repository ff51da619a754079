using Xunit.v3;

namespace AuthServer.Tests;

/// <summary>
/// Marks long tests that need outside programs or many processes. Plain <c>dotnet test</c> leaves them out, <c>--filter Speed=Slow</c>
/// runs them, and so does .ci/run. An ordinary test of HTTP or of a page never belongs here.
/// </summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Method)]
internal sealed class SlowAttribute : Attribute, ITraitAttribute
{
    public IReadOnlyCollection<KeyValuePair<string, string>> GetTraits() => [new("Speed", "Slow")];
}
