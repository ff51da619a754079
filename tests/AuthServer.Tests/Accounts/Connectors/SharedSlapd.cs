namespace AuthServer.Tests.Accounts.Connectors;

/// <summary>One directory for the tests of a class. Its settings stay the same, so those tests can borrow the same server too.</summary>
public sealed class SharedSlapd : IAsyncDisposable
{
    private Slapd? _slapd;

    public ValueTask DisposeAsync() => _slapd?.DisposeAsync() ?? ValueTask.CompletedTask;

    /// <summary>The directory, with no users and no groups. The first test starts it, since a fixture cannot skip a test.</summary>
    internal async Task<Slapd> EmptyAsync()
    {
        await (_slapd?.EmptyAsync() ?? Task.CompletedTask);
        return _slapd ??= await Slapd.StartAsync();
    }
}
