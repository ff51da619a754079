using AuthServer.Tests.EntryPoints.Pages;

namespace AuthServer.Tests.EntryPoints.OAuth.Dpop;

/// <summary>One server and one API for a class of tests, each of which makes keys of its own.</summary>
public sealed class DpopServer : IAsyncLifetime
{
    internal TestServer Server { get; private set; } = null!;

    internal Endpoint Api { get; private set; } = null!;

    public async ValueTask InitializeAsync()
    {
        Server = await App.BorrowServerAsync(
            "Tokens:RefreshReuseLeeway=00:00:00", "Cors:AllowedOrigins=https://app.example",
            "Clients:strict:Grants=password,refresh_token", "Clients:strict:RequireDpop=true",
            "Clients:web:Grants=password,refresh_token,token_exchange", $"Clients:web:Secret={TestServer.Secret}",
            "Clients:web:ExchangeFrom=resource-api", "Clients:tv:Grants=device_code,refresh_token");
        Api = await Server.StartApiAsync("Cors:AllowedOrigins=https://app.example");
    }

    public ValueTask DisposeAsync() => Server.DisposeAsync();
}
