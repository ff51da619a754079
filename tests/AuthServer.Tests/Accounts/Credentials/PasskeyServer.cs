namespace AuthServer.Tests.Accounts.Credentials;

/// <summary>One server for a class of tests, each of which makes users of its own.</summary>
public sealed class PasskeyServer : IAsyncLifetime
{
    internal TestServer Server { get; private set; } = null!;

    public async ValueTask InitializeAsync() => Server = await TestServer.BorrowAsync(
    [
        .. PasskeySteps.Settings,
        "Clients:old:Grants=password", "Clients:old:Scopes=account", "Cors:AllowedOrigins=http://localhost:1,https://elsewhere.example",
        "Clients:own:Grants=passkey", "Clients:own:Scopes=account", "Clients:own:AllowedOrigins=http://localhost:2",
    ]);

    public ValueTask DisposeAsync() => Server.DisposeAsync();

    /// <summary>A new user with a password and one passkey.</summary>
    internal async Task<Holder> AddHolderAsync(int algorithm = -7, bool verifiesUser = true)
    {
        var name = $"user-{Guid.NewGuid():N}";
        var id = await Server.AddUserAsync(name);
        var key = new SoftwareAuthenticator(Server.Named(), algorithm) { VerifiesUser = verifiesUser };
        var byPassword = await Server.AsUserAsync(name);
        return new(id, name, key, await byPassword.AddAsync(key), byPassword);
    }
}

/// <param name="ByPassword">The session that added the passkey, which had no second factor.</param>
internal sealed record Holder(string Id, string Name, SoftwareAuthenticator Key, string KeyId, Endpoint ByPassword);
