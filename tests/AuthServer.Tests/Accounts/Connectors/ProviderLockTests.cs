using AuthServer.Mechanisms.Audit;
using AuthServer.Storage;
using AuthServer.Storage.Entities;
using AuthServer.Tests.Storage;
using Microsoft.Extensions.DependencyInjection;

namespace AuthServer.Tests.Accounts.Connectors;

/// <summary>What a sign-in through a provider waits for. On SQLite, every write waits for every other.</summary>
[RunsOnServer]
public sealed class ProviderLockTests : IAsyncLifetime
{
    private const string Corp = "/api/v1/providers/corp";

    private static readonly object Operator = new { groups = new[] { "ops" }, preferred_username = "op" };
    private static readonly object Plain = new { preferred_username = "plain" };

    private readonly HeldCommit _commit = new();
    private ScriptedProvider _corp = null!;
    private TestServer _server = null!;
    private Endpoint _admin = null!;

    public async ValueTask InitializeAsync()
    {
        _corp = await ScriptedProvider.StartAsync();
        _server = await TestServer.StartAsync();
        _server.Replace = services => services.AddSingleton<IAuditListener>(_commit);
        await _server.RestartAsync();
        _admin = await _server.AdminAsync();
        var groups = new[] { new { name = "ops", roles = new[] { "admin" }, tier = 1 } };
        var provider = new { id = "corp", authority = _corp.Address, clientId = "authserver", createUsers = true, groups };
        (await _admin.PostAsync("/api/v1/providers", provider)).Expect(201);
        (await _corp.SignInAsync(_server, "op", Operator)).Shows("Profile");
        (await _corp.SignInAsync(_server, "plain", Plain)).Shows("Profile");
    }

    public async ValueTask DisposeAsync()
    {
        _commit.Release();
        await _server.DisposeAsync();
        await _corp.DisposeAsync();
    }

    [Fact]
    public async Task Sign_in_that_changes_nothing_waits_neither_for_the_change_log_nor_for_another_sign_in()
    {
        var held = _commit.HoldAsync(entry => entry.Kind == AuditEvent.SignIn);
        var slow = _corp.SignInAsync(_server, "plain", Plain);
        await held;

        await _server.Get<Database>().WriteLockedAsync(async _ => (await _corp.SignInAsync(_server, "op", Operator)).Shows("Profile"));

        _commit.Release();
        (await slow).Shows("Profile");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task No_session_outlasts_a_cut_off_that_runs_at_the_same_moment(bool signInIsFirst)
    {
        Needs.That(_server.Database.Kind == DatabaseKind.PostgreSql, "This test reads the locks of PostgreSQL.");
        async Task SignInAsync() => await _corp.SignInAsync(_server, "plain", Plain);
        async Task CutOffAsync() => (await _admin.PatchAsync(Corp, new { enabled = false })).Expect(200);
        var held = _commit.HoldAsync(entry => entry.Kind == (signInIsFirst ? AuditEvent.SignIn : "provider.updated"));
        var first = signInIsFirst ? SignInAsync() : CutOffAsync();
        await held;

        var second = signInIsFirst ? CutOffAsync() : SignInAsync();
        await Eventually.TrueAsync(async () => second.IsCompleted || await IsWaitingForProviderAsync());
        _commit.Release();
        await Task.WhenAll(first, second);

        Assert.Equal(signInIsFirst ? 3 : 2, await _server.CountAsync(db => db.Sessions));
        Assert.Equal(0, await _server.CountAsync(db => db.Sessions.Where(session => session.EndedAt == null)));
    }

    /// <summary>PostgreSQL shows the lower half of an advisory lock's key as <c>objid</c>.</summary>
    private async Task<bool> IsWaitingForProviderAsync() => await _server.Database.ScalarAsync("""
        SELECT COUNT(*) FROM pg_locks JOIN pg_database ON oid = database
        WHERE datname = current_database() AND NOT granted AND objid::bigint = hashtextextended('provider:corp', 0) & 4294967295
        """) > 0;

    /// <summary>Keeps one transaction open after all its writes, just before its commit.</summary>
    private sealed class HeldCommit : IAuditListener
    {
        private readonly TaskCompletionSource _held = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly TaskCompletionSource _released = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private Predicate<AuditEntry> _isWanted = _ => false;

        /// <summary>Completes when the first transaction with such an audit entry is held.</summary>
        public Task HoldAsync(Predicate<AuditEntry> isWanted)
        {
            _isWanted = isWanted;
            return _held.Task.WaitAsync(TimeSpan.FromMinutes(1));
        }

        public void Release() => _released.TrySetResult();

        public Task FollowUpAsync(Transaction tx) =>
            tx.Audited.Exists(_isWanted) && _held.TrySetResult() ? _released.Task : Task.CompletedTask;
    }
}
