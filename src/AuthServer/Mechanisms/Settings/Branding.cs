using AuthServer.Guard.Settings;

namespace AuthServer.Mechanisms.Settings;

internal sealed record Logo(byte[] Content, string ContentType);

/// <summary>The name, logo and links that users see on the pages, in messages and in their authenticator apps.</summary>
internal sealed record Branding(string Name, Logo? Logo)
{
    private const int MaxNameLength = 64;
    private const int MaxLogoKiB = 512;
    private const int MaxStylesheetKiB = 256;
    private const int MaxUrlLength = 2000;

    /// <summary>The operator's CSS. The pages load it after their own.</summary>
    public string? Stylesheet { get; init; }

    public string? TermsUrl { get; init; }

    public string? PrivacyUrl { get; init; }

    public static Branding Read(IConfiguration configuration)
    {
        var name = configuration.Text("Branding:Name", nameof(AuthServer));
        if (!Names.Fits(name, MaxNameLength))
        {
            throw configuration.Bad("Branding:Name", $"Write at most {MaxNameLength} printable characters.");
        }

        return new(name, configuration.Text("Branding:Logo") is { } logo ? ReadLogo(configuration, logo) : null)
        {
            Stylesheet = configuration.Text("Branding:Stylesheet") is { } path
                ? OperatorFiles.Read(configuration, "Branding:Stylesheet", path, MaxStylesheetKiB)
                : null,
            TermsUrl = ReadUrl(configuration, "Branding:TermsUrl"),
            PrivacyUrl = ReadUrl(configuration, "Branding:PrivacyUrl"),
        };
    }

    private static string? ReadUrl(IConfiguration configuration, string setting) => configuration.Text(setting) switch
    {
        null => null,
        { Length: <= MaxUrlLength } text when Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "https" or "http" =>
            url.AbsoluteUri,
        _ => throw configuration.Bad(setting, $"Write an https or http address of at most {MaxUrlLength} characters."),
    };

    private static Logo ReadLogo(IConfiguration configuration, string path)
    {
        var refusal = configuration.Bad("Branding:Logo", $"Name a readable SVG, PNG, JPEG or WebP file of at most {MaxLogoKiB} KiB.");
        var contentType = Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".svg" => "image/svg+xml",
            ".png" => "image/png",
            ".jpg" or ".jpeg" => "image/jpeg",
            ".webp" => "image/webp",
            _ => throw refusal,
        };
        try
        {
            return new FileInfo(path).Length <= MaxLogoKiB * 1024 ? new(File.ReadAllBytes(path), contentType) : throw refusal;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw refusal;
        }
    }
}
