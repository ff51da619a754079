using AuthServer.Guard.Settings;
using Microsoft.AspNetCore.Hosting.Server;
using Microsoft.AspNetCore.Hosting.Server.Features;
using Microsoft.AspNetCore.Http.Features;

namespace AuthServer.Mechanisms.Settings;

/// <summary>The server's public address. Every published address is built from it, never from a request.</summary>
internal sealed class Issuer
{
    private const string Advice = "Write the public address, such as https://id.example.com. Only loopback may use http.";

    private readonly Lazy<string> _value;
    private readonly Lazy<Uri> _uri;

    public Issuer(IssuerSetting setting, IServer server)
    {
        // The port may be 0 until the server listens.
        _value = new(() => setting.Value ?? server.Features.GetRequiredFeature<IServerAddressesFeature>().Addresses.First());
        _uri = new(() => new Uri(Value));
    }

    /// <summary>The issuer exactly as it is configured.</summary>
    public string Value => _value.Value;

    public Uri Uri => _uri.Value;

    public string Origin => field ??= Uri.GetLeftPart(UriPartial.Authority);

    public PathString PathBase => PathString.FromUriComponent(Uri.AbsolutePath.TrimEnd('/'));

    /// <param name="path">Starts with a slash.</param>
    public string AddressOf(string path) => Value.TrimEnd('/') + path;

    public static IssuerSetting Read(IConfiguration configuration) => configuration.Text("Issuer") switch
    {
        null => new(null),
        var text when IsSecure(text) && text.AsSpan().IndexOfAny("?#@\\ ") < 0 => new(text),
        _ => throw configuration.Bad("Issuer", Advice),
    };

    /// <summary>Whether an address is absolute, and uses HTTPS or stays on loopback.</summary>
    public static bool IsSecure(string address) =>
        Uri.TryCreate(address, UriKind.Absolute, out var uri) && (uri.Scheme == "https" || (uri.Scheme == "http" && uri.IsLoopback));

    /// <summary>
    /// Requires the setting <c>Issuer</c> if the server listens beyond loopback. Its listening address is then not its public one.
    /// </summary>
    public static void CheckDefault(IConfiguration configuration)
    {
        var listening = (configuration["urls"] ?? "").Split(';', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
            .Concat(configuration.GetSection("Kestrel:Endpoints").GetChildren().Select(endpoint => endpoint["Url"] ?? ""))
            .ToList();
        var loopbackOnly = listening.Count > 0
            ? listening.TrueForAll(url => Uri.TryCreate(url, UriKind.Absolute, out var uri) && uri.IsLoopback)
            : (configuration.Text("http_ports") ?? configuration.Text("https_ports")) is null;
        if (configuration.Text("Issuer") is null && !loopbackOnly)
        {
            throw configuration.Bad("Issuer", $"The server listens beyond loopback. {Advice}");
        }
    }
}

internal sealed record IssuerSetting(string? Value);
